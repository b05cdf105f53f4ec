"""The indexes with which one trade date is found without reading the others, and the terms that use them.

A body is searched as text, which no damage can fail.
"""


def _text_of(key: str) -> str:
    return f"""split_part(split_part(encode(body, 'escape'), '"{key}":"', 2), '"', 1)"""


EVENT = "row_id <> '' AND kind NOT IN ('in', 'out', 'repeat')"
MESSAGE = "row_id <> '' AND kind IN ('in', 'out', 'repeat')"
GOOD_TILL = """position('"time_in_force":"gt' IN body) > 0"""
FOREIGN = """position('"kind":"foreign"' IN body) > 0"""
LINGERING = f"(kind IN ('Doubted', 'Alarm') OR kind = 'Submitted' AND ({GOOD_TILL} OR {FOREIGN}))"
"""The signs of a row that may matter on a date on which it has no record."""
VENUE_TIME = """(left(split_part(encode(body, 'escape'), '"venue_time":', 2), 19) COLLATE "C")"""
STATED_DATE = f"""(left(replace({_text_of("trade_date")}, '-', ''), 8) COLLATE "C")"""
DATED_OTHERWISE = f"kind = 'Report' AND {STATED_DATE} NOT IN ('', replace(day, '-', ''))"
PARENT = f"""({_text_of("parent_id")} COLLATE "C")"""
JOINING = f"kind = 'Submitted' AND {PARENT} <> ''"
TOKEN = f"""({_text_of("token")} COLLATE "C")"""
PARKING = "kind IN ('Parked', 'Unparked', 'Offered', 'Claiming', 'HandedOver')"

TABLES = f"""
CREATE INDEX deals_by_day_and_row ON crossticket.records (day, row_id) WHERE {EVENT};
CREATE INDEX records_by_day ON crossticket.records (workstation, day);
CREATE INDEX messages_by_row ON crossticket.records (workstation, row_id) WHERE {MESSAGE};
CREATE INDEX lingering ON crossticket.records (workstation) WHERE {LINGERING};
CREATE INDEX reports_by_time ON crossticket.records (workstation, {VENUE_TIME}) WHERE kind = 'Report';
CREATE INDEX dated_otherwise ON crossticket.records (workstation, {STATED_DATE}) WHERE {DATED_OTHERWISE};
CREATE INDEX deals_by_parent ON crossticket.records (workstation, {PARENT}) WHERE {JOINING};
CREATE INDEX deals_by_token ON crossticket.records (workstation, {TOKEN}) WHERE kind = 'Submitted';
CREATE INDEX parking ON crossticket.records (workstation, {TOKEN}) WHERE {PARKING};
"""
GRANTS = ""
