"""Tables in the forms that people save them: CSV, TSV, JSON, JSON Lines and xlsx."""
