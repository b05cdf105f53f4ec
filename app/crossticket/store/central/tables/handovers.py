"""Pending deals that are offered to a colleague."""

TABLES = ""
GRANTS = ""
