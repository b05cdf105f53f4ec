"""iLink 3 messages as the rows of CME's audit trail."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from operator import call
from struct import Struct
from typing import IO, Any, NamedTuple, TypeVar

from crossticket.files.exports.output import csv_text, timestamp
from crossticket.journal import rows_by_date
from crossticket.journal.extracts import Extract
from crossticket.journal.merged_journals import JournalCopy
from crossticket.journal.records import Record
from crossticket.model.base import Way
from crossticket.model.instruments.prices import plain
from crossticket.transport.ilink3 import parties
from crossticket.transport.ilink3.codec import (
    DecodingError,
    SbeMessage,
    SplitFrame,
    decode,
    read_block,
    read_fields,
    split,
)
from crossticket.transport.ilink3.layouts import Block, Reader, Slot, TemplateLayout, layout
from crossticket.transport.ilink3.template_ids import TemplateId

COLUMNS: dict[str, tuple[int, ...]] = {
    "Sending Timestamps": (5297,),
    "Message Direction": (),
    "Operator ID": (5392,),
    "Session ID": (),
    "Manual Order Indicator": (1028,),
    "Message Type": (),
    "Instrument": (48, 602),
    "Order Flow ID": (),
    "CME Globex Order ID": (37,),
    "Client Order ID": (11,),
    "Order Request ID": (2422,),
    "Buy/Sell Indicator": (54, 624),
    "Quantity": (38,),
    "Limit Price": (44,),
    "Stop Price": (99,),
    "Order Type": (40,),
    "Order Qualifier": (59, 962),
    "IFM Flag": (9768,),
    "Display Quantity": (1138,),
    "Minimum Quantity": (110,),
    "Country of Origin": (9537,),
    "Fill Price": (31, 637),
    "Fill Quantity": (32, 1418),
    "Cumulative Quantity": (14,),
    "Remaining Quantity": (151,),
    "Aggressor Flag": (1057,),
    "Source of Cancellation": (378,),
    "Reject Reason": (),
    "CME Globex Message ID": (1506, 1894),
    "Cross ID": (548,),
    "Quote Request ID": (131,),
    "Message Quote ID": (),
    "Quote Set ID": (),
    "Quote Entry ID": (),
    "Bid Price": (),
    "Bid Size": (),
    "Offer Price": (),
    "Offer Size": (),
    "Processed Entries": (),
    "Party Details List Request ID": (1505,),
    "ListUpdateAction": (1324,),
    "Self-Matching Prevention ID": (2362,),
    "Self-Match Prevention Instr": (8000,),
    "Customer Type Indicator": (582,),
    "AvgPxGroupID": (1731,),
    "Average Px Ind": (819,),
    "CmtaGiveUpCD": (9708,),
    "Origin": (1816,),
    "Clearing Trade Price Type": (1598,),
    "Customer Handling Instr": (1031,),
    "Executing Firm ID": (),
    "Account Number": (),
    "Take Up Firm": (),
    "Take up Account": (),
}
"""In CME's order, each with the tags that fill it: a message's own, then a side's or a leg's."""

_AT = {name: index for index, name in enumerate(COLUMNS)}
_BY_TAG = {tag: _AT[name] for name, tags in COLUMNS.items() for tag in tags}
_BY_ROLE = {
    parties.EXECUTING_FIRM: _AT["Executing Firm ID"],
    parties.CUSTOMER_ACCOUNT: _AT["Account Number"],
    parties.TAKE_UP_FIRM: _AT["Take Up Firm"],
    parties.TAKE_UP_ACCOUNT: _AT["Take up Account"],
}
_OF_THE_SPREAD = ("Quantity", "Limit Price", "Stop Price", "Cumulative Quantity", "Remaining Quantity")
_FLOW, _TYPE, _PARTY_ID = _AT["Order Flow ID"], _AT["Message Type"], _AT["Party Details List Request ID"]
_ON_DEMAND = str(parties.ON_DEMAND)
_DIRECTIONS = {"out": "TO CME", "in": "FROM CME"}
# A status answer may say "filled", and must not pass for a fill. The two pending reports are not decoded.
_FIXED_TYPES: dict[int, str] = {
    TemplateId.EXECUTION_REPORT_STATUS: "8--I",
    TemplateId.EXECUTION_REPORT_PENDING_CANCEL: "8--6",
    TemplateId.EXECUTION_REPORT_PENDING_REPLACE: "8--E",
}
_SUBTYPES = {"8": "OrdStatus", "9": "CxlRejResponseTo", "b": "QuoteStatus"}
_STRATEGY_ACCEPTED = (1, 2)

_VALUES_KEPT = 1024
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

Cells = list[str]
"""Each as it stands in the file. Most repeat, so they are quoted once, where `csv` would scan each again."""


def line_of(cells: Iterable[str]) -> str:
    return ",".join(cells) + "\r\n"


def _cell(text: str) -> str:
    text = csv_text(text)
    return '"' + text.replace('"', '""') + '"' if '"' in text or "," in text else text


class _Kept(dict[_Key, _Value]):
    """The latest results of a function. A look-up here takes half as long as a call to `lru_cache`."""

    def __init__(self, function: Callable[[_Key], _Value]) -> None:
        self._function = function

    def __missing__(self, key: _Key) -> _Value:
        if len(self) >= _VALUES_KEPT:
            self.clear()
        value = self[key] = self._function(key)
        return value


class TrailExtract(Extract):
    def g_cross_ways(self, row_id: str) -> dict[tuple[str, str], Way]:
        """The side that each id of a G-Cross belongs to, by field and value. Empty for any other row."""
        # Reading a row's whole life is slow, and few rows need it.
        query = (
            "SELECT 1 FROM records WHERE row_id = ? AND row_id != '' "
            """AND +kind IN ('Submitted', 'Released') AND instr(CAST(body AS TEXT), '"g-cross"')"""
        )
        mentioned = list(self._select(query, row_id))
        row = rows_by_date.row(self, row_id) if mentioned else None
        if row is None or row.deal.protocol != "g-cross":
            return {}
        ways: dict[tuple[str, str], Way] = {}
        for request in row.requests:
            for way, cl_ord_id in request.cl_ord_ids.items():
                ways["ClOrdID", cl_ord_id] = ways["BusinessRejectRefID", request.request_id] = way
        if row.buy and row.sell:
            ways["OrderID", row.buy.order_id], ways["OrderID", row.sell.order_id] = "buy", "sell"
        return ways

    def registration(self, party_id: int, user: Record) -> Record | None:
        """The `CX` that registered the party details which this message names, whatever its date."""
        holds_the_id = f"instr(body, X'{party_id.to_bytes(8, 'little').hex()}')"
        earlier = f"seq < ? AND kind = 'out' AND transport = ? AND {holds_the_id} ORDER BY seq DESC"
        for record in self._records(earlier, str(user.seq), user.transport):
            try:
                message = decode(record.body)
            except DecodingError:
                continue
            if message and message.layout.msg_type == "CX" and message["PartyDetailsListReqID"] == party_id:
                return record
        return None


class CsvTrail:
    what = "CME's CSV"
    ending = ".ilink3.csv"

    def __init__(self, file: IO[str], journal: TrailExtract, copy: JournalCopy) -> None:
        self._copy = copy
        self._journal = journal
        self._ways = _Kept(journal.g_cross_ways)
        self._flows = _Kept[str, str](lambda row_id: _cell(copy.distinct(row_id)))
        self._registered = {"", _ON_DEMAND}
        self._details: list[Cells] = []
        """A G-Cross's on-demand party details, which belong with the order that follows them."""
        self._file = file
        self._echoes: dict[str, Cells] = {}
        """By gateway: CME's echo of on-demand party details, which belongs with its next message."""
        self.lines = 0
        self.unread = 0

    def add(self, record: Record) -> None:
        try:
            frame = split(record.body)
        except DecodingError:
            frame = None
        form = frame[0] if frame else None
        if form and not form.msg_type:
            return  # CME's layout has no row for a logon or a heartbeat.
        party_id, rows = _rows(record, frame, self._flows[record.row_id])
        on_demand = form.msg_type if form and party_id == _ON_DEMAND else ""
        if form and form.whole:
            if party_id not in self._registered:
                self._add_registration(record, form, party_id)
            if record.row_id and self._ways[record.row_id]:
                if on_demand == "CX":
                    self._details += rows
                    return
                self._name_the_order(record, rows)
        else:
            self.unread += 1
        if self._details:
            self._write(self._details)
            self._details = []
        if record.kind == "in":
            if echo := self._echoes.pop(record.gateway, None):
                if rows[0][_FLOW].startswith(echo[_FLOW]):
                    echo[_FLOW] = rows[0][_FLOW]
                rows.insert(0, echo)
            if on_demand == "CY":
                self._echoes[record.gateway] = rows.pop()
        if rows:
            self._write(rows)

    def finish(self) -> None:
        self._write([*self._details, *self._echoes.values()])

    def _add_registration(self, record: Record, form: TemplateLayout, party_id: str) -> None:
        """Writes the party details that a message uses, if they were registered before the period.

        CME wants them in each file that uses them, so they go before their first use.
        """
        self._registered.add(party_id)
        if form.msg_type != "CX" and (sent := self._journal.registration(int(party_id), record)):
            self._write(_rows(sent, split(sent.body), self._flows[sent.row_id])[1])

    def _name_the_order(self, record: Record, rows: list[Cells]) -> None:
        """Gives each of a G-Cross's two orders its own Order Flow ID, as CME asks."""
        ways, message = self._ways[record.row_id], _decoded(record)
        ids = ((name, str(message.get(name))) for name in ("ClOrdID", "OrderID", "BusinessRejectRefID"))
        if way := next((ways[each] for each in ids if each in ways), None):
            for row in (*self._details, *rows) if record.kind == "out" else rows:
                row[_FLOW] = _cell(f"{self._copy.distinct(record.row_id)}-{way[0].upper()}")

    def _write(self, rows: list[Cells]) -> None:
        for row in rows:
            self._file.write(line_of(row))
        self.lines += len(rows)


def _rows(record: Record, frame: SplitFrame | None, flow: str) -> tuple[str, list[Cells]]:
    """The id of the party details that the message itself names, and its rows."""
    row = _blank(record.kind, record.gateway, frame[0].template if frame else None).copy()
    row[_FLOW] = flow
    if frame is None or not frame[0].whole:
        row[_AT["Sending Timestamps"]] = timestamp(record.at)
        return "", [row]
    form, _, root, groups = frame
    party_id = _fill(row, form.root, root, form.template)[_PARTY_ID]
    if reason := _REASONS.get(form.template):
        row[_AT["Reject Reason"]] = _cell(reason(_decoded(record)))
    match form.msg_type:
        case "CX" | "CY":
            for column, text in _parties(form.groups[0], groups.get("NoPartyDetails", ())):
                row[column] = text
        case "8" if "NoLegs" in groups and _decoded(record).get("TotalNumSecurities") == 0:
            # No leg will come as a message of its own.
            summary = [
                "" if name in _OF_THE_SPREAD else cell for name, cell in zip(COLUMNS, row, strict=True)
            ]
            return party_id, [row, *_each_entry(summary, frame, "NoLegs")]
        case "s":
            return party_id, _each_entry(row, frame, "NoSides") or [row]
        case "R":
            row[_FLOW] = ""
            symbols = _decoded(record)["NoRelatedSym"]
            row[_AT["Instrument"]] = str(symbols[0]["SecurityID"]) if symbols else ""
    return party_id, [row]


def _decoded(record: Record) -> SbeMessage:
    """Every field of a message that `split` has taken. It is slow, and few messages need it."""
    message = decode(record.body)
    assert message is not None
    return message


@lru_cache(maxsize=_VALUES_KEPT)
def _blank(kind: str, gateway: str, template: int | None) -> Cells:
    """A row with what no field of the message says. Copy it."""
    row, form = [""] * len(COLUMNS), layout(template) if template else None
    row[_AT["Message Direction"]] = _DIRECTIONS[kind]
    # A gateway's name begins with the session that logged on, which the profile may since have changed.
    row[_AT["Session ID"]] = _cell(gateway.partition("/")[0])
    row[_TYPE] = _FIXED_TYPES.get(form.template, form.msg_type) if form else "unknown"
    return row


def _each_entry(row: Cells, frame: SplitFrame, name: str) -> list[Cells]:
    form, _, _, groups = frame
    [block] = (group for group in form.groups if group.name == name)
    return [_fill(row.copy(), block, entry, form.template) for entry in groups.get(name, ())]


@lru_cache(maxsize=_VALUES_KEPT)
def _parties(block: Block, entries: tuple[bytes, ...]) -> list[tuple[int, str]]:
    """The cell of each party whose role has a column, with that column."""
    found = (read_block(block, entry) for entry in entries)
    return [
        (_BY_ROLE[party["PartyDetailRole"]], _cell(party["PartyDetailID"] or ""))
        for party in found
        if party["PartyDetailRole"] in _BY_ROLE
    ]


def _fill(row: Cells, block: Block, raw: bytes, template: int) -> Cells:
    fields, columns, writers = _carried(block, len(raw), template)
    for column, text in zip(columns, map(call, writers, fields.unpack_from(raw))):  # noqa: B905 (it slows the call)
        if text:
            row[column] = text
    return row


class _Carried(NamedTuple):
    """The fields of a block that have a column."""

    fields: Struct
    """Passes over the others."""
    columns: list[int]
    writers: list[Callable[[Any], str]]
    """Each turns what stands on the wire into a cell, which is empty for a null."""


@lru_cache(maxsize=_VALUES_KEPT)
def _carried(block: Block, length: int, template: int) -> _Carried:
    form = layout(template)
    kind = form.msg_type if form and template not in _FIXED_TYPES else ""
    codes, end, columns, writers = "<", 0, [], []
    for slot, reader in zip(block.slots, block.readers, strict=True):
        is_subtype = slot.name == _SUBTYPES.get(kind)
        if (is_subtype or slot.tag in _BY_TAG) and slot.is_within(length):
            wire = block.types[slot.name]
            codes, end = f"{codes}{min(slot.offset, length) - end}x{wire.code}", min(slot.end, length)
            columns.append(_TYPE if is_subtype else _BY_TAG[slot.tag])
            writers.append(_writer(reader, _subtyped(kind) if is_subtype else _shown(slot)))
    return _Carried(Struct(codes), columns, writers)


@cache
def _writer(reader: Reader, show: Callable[[Any], str]) -> Callable[[Any], str]:
    name, null, _ = reader
    if show is timestamp and null is None:
        return show

    def write(raw: Any) -> str:
        value = read_fields((reader,), (raw,))[name]
        return "" if value is None else show(value)

    return _Kept(write).__getitem__  # A deal's messages repeat its ids, and most of its terms.


def _shown(slot: Slot) -> Callable[[Any], str]:
    if slot.name == "SendingTimeEpoch":
        return timestamp
    if slot.type.startswith("price"):
        return plain
    return _cell if slot.type.startswith("text") else str


@cache
def _subtyped(kind: str) -> Callable[[Any], str]:
    return lambda subtype: _cell(f"{kind}--{subtype}")


def _business_reject(message: SbeMessage) -> str:
    refused = message["BusinessRejectRefID"]
    return f"{message['BusinessRejectReason']}--{'' if refused is None else refused}"


def _cancel_reject(message: SbeMessage) -> str:
    return str(message["Text"] or message["CxlRejReason"])


def _quote_reject(message: SbeMessage) -> str:
    return str(message["Text"] or message["QuoteRejectReason"] or "") if message["QuoteStatus"] else ""


def _strategy_reject(message: SbeMessage) -> str:
    return "" if message["SecurityResponseType"] in _STRATEGY_ACCEPTED else message["Text"] or ""


_REASONS: dict[int, Callable[[SbeMessage], str]] = {
    TemplateId.BUSINESS_REJECT: _business_reject,
    TemplateId.EXECUTION_REPORT_REJECT: lambda message: str(message["OrdRejReason"]),
    TemplateId.ORDER_CANCEL_REJECT: _cancel_reject,
    TemplateId.ORDER_CANCEL_REPLACE_REJECT: _cancel_reject,
    TemplateId.REQUEST_FOR_QUOTE_ACK: _quote_reject,
    TemplateId.SECURITY_DEFINITION_RESPONSE: _strategy_reject,
}
