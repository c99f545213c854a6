"""The rules, free of HTTP."""
