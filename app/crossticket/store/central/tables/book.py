"""The desk's account book and rules file, with who changed what and when."""

TABLES = ""
GRANTS = ""
