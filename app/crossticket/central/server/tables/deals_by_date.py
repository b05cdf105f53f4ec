"""Finds a trade date's newest deals, and those that outlived it, without reading the dates after it."""

TABLES = """
CREATE INDEX deals_by_day_and_row ON crossticket.records (day, row_id)
    WHERE row_id <> '' AND kind NOT IN ('in', 'out', 'repeat');
"""
GRANTS = ""
