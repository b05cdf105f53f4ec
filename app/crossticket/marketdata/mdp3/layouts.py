"""Where the fields of MDP 3.0's books, trades and status lie. Tests compare each table with CME's XML."""

from struct import Struct
from typing import NamedTuple

from crossticket.model.market import RfqSide, TradingStatus

PACKET_HEADER = Struct("<IQ")
"""Sequence number and sending time."""
MESSAGE_HEADER = Struct("<HHHH2x")
"""Size, block length, template and schema. Every version is read by its lengths."""
GROUP_HEADER = Struct("<HB")
SCHEMA = 1

NULL_PRICE = 2**63 - 1
NULL_INT32 = 2**31 - 1
END_OF_EVENT = 0x80

RESET, HEARTBEAT, STATUS, VOLUME, RFQ = 4, 12, 30, 37, 39
BOOK, ORDER_BOOK, TRADES, DAILY, LIMITS, SESSION, SNAPSHOT = 46, 47, 48, 49, 50, 51, 52
RETIRED = {32: BOOK, 43: ORDER_BOOK, 42: TRADES, 33: DAILY, 34: LIMITS, 35: SESSION, 38: SNAPSHOT}
"""They have their successors' layouts, with prices of seven places instead of nine."""
RETIRED_SCALE = 100

NEW, CHANGE, DELETE = 0, 1, 2
BID, OFFER, IMPLIED_BID, IMPLIED_OFFER, BOOK_RESET, TRADE, SETTLEMENT = b"01EFJ26"
NOT_A_SETTLEMENT = 0x88
"""The bits of SettlPriceType for an intraday price, and for none."""
RESET_STATISTICS = 4

STATUSES: dict[int, TradingStatus] = {
    2: "halted",
    4: "closed",
    15: "opening",
    17: "open",
    18: "unavailable",
    21: "pre-open",
    24: "pre-cross",
    25: "cross",
    26: "post-close",
}
STATUS_UNCHANGED = 103
RFQ_SIDES: dict[int, RfqSide] = {1: "buy", 2: "sell", 8: "cross"}


class Layout(NamedTuple):
    """The fields that are read from one block, in order."""

    offsets: dict[str, int]
    codes: dict[str, str]
    struct: Struct


def _layout(table: str) -> Layout:
    """`table` lists `name@offset:code`, with the codes of `struct`."""
    offsets, codes, form = {}, {}, "<"
    for field in table.split():
        name, offset, code = field.replace("@", ":").split(":")
        offsets[name], codes[name] = int(offset), code
        form += f"{int(offset) - Struct(form).size}x{code}"
    return Layout(offsets, codes, Struct(form))


_PRICED = "MDEntryPx@0:q MDEntrySize@8:i SecurityID@12:i RptSeq@16:I"
ENTRIES = {
    BOOK: _layout(f"{_PRICED} NumberOfOrders@20:i MDPriceLevel@24:B MDUpdateAction@25:B MDEntryType@26:B"),
    TRADES: _layout(f"{_PRICED} MDUpdateAction@25:B"),
    VOLUME: _layout("SecurityID@4:i RptSeq@8:I"),
    DAILY: _layout(f"{_PRICED} SettlPriceType@22:B MDEntryType@24:B"),
    LIMITS: _layout("HighLimitPrice@0:q LowLimitPrice@8:q SecurityID@24:i RptSeq@28:I"),
    SESSION: _layout("SecurityID@8:i RptSeq@12:I"),
    RFQ: _layout("SecurityID@20:i OrderQty@24:i Side@29:b"),
    SNAPSHOT: _layout(
        "MDEntryPx@0:q MDEntrySize@8:i NumberOfOrders@12:i MDPriceLevel@16:b"
        " SettlPriceType@20:B MDEntryType@21:B"
    ),
}
_EVENT = _layout("TransactTime@0:Q MatchEventIndicator@8:B")
ROOTS = dict.fromkeys((RESET, BOOK, ORDER_BOOK, TRADES, VOLUME, DAILY, LIMITS, SESSION), _EVENT) | {
    RFQ: _layout("TransactTime@0:Q MatchEventIndicator@31:B"),
    STATUS: _layout(
        "SecurityGroup@8:6s Asset@14:6s SecurityID@20:i MatchEventIndicator@26:B"
        " SecurityTradingStatus@27:B SecurityTradingEvent@29:B"
    ),
    SNAPSHOT: _layout(
        "LastMsgSeqNumProcessed@0:I TotNumReports@4:I SecurityID@8:i RptSeq@12:I TransactTime@16:Q"
        " MDSecurityTradingStatus@34:B HighLimitPrice@35:q LowLimitPrice@43:q"
    ),
}
