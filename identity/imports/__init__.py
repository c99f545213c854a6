"""Moving users and companies in from files, and users out again."""
