"""Writes a journal of any size: iLink 3 crosses, a thousand records to each trade date.

A few deals are played once through the real encoder and reader. Every other deal is a copy of one of them
with its own ids, times and sequence numbers.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from itertools import count, cycle
from pathlib import Path

from crossticket.journal.journal import Batch, Journal
from crossticket.journal.records import Entry, entry_for
from crossticket.model.deal import Side
from crossticket.model.events import Requested, Submitted
from crossticket.model.requests import OrderRef, SendCross
from crossticket.model.times import Now, to_nanoseconds
from crossticket.transport.ilink3.codec import HEADER, decode, encode, template_of
from crossticket.transport.ilink3.layouts import layout
from crossticket.transport.ilink3.message_writer import SIDES, Composer
from crossticket.transport.ilink3.options import ILink3Options
from crossticket.transport.ilink3.parties import Registrations, party_details
from crossticket.transport.ilink3.reports import read_reports
from tests.support.deals import OPERATOR, TUESDAY, make_deal

RECORDS_A_DAY = 1000
GATEWAY = "ABC/007"
_OPENING = time(13, 30, tzinfo=UTC)
_BETWEEN_DEALS_MS = 300_000
# Stand-ins, which each copy replaces. The deal's id, then the venue's ids for the buyer and the seller.
_IDS = (7_171_717_171_710, 7_171_717_171_711, 7_171_717_171_712)
_SENT = to_nanoseconds(TUESDAY) + 123_456_789


def write_journal(path: Path, records: int, last_day: date) -> None:
    """Exactly `records` records, on the weekdays that end with `last_day`. Every row has ended."""
    if path.exists():
        raise FileExistsError(path)
    plays = cycle([played(_deal(*terms), fills, busted) for *terms, fills, busted in _TERMS])
    numbers = {"in": count(1), "out": count(1)}
    days = weekdays(-(-records // RECORDS_A_DAY), last_day)
    with Journal(path) as journal:
        journal._connection.execute("PRAGMA synchronous = OFF")
        for index, day in enumerate(days):
            room = records - RECORDS_A_DAY * (len(days) - 1) if index == 0 else RECORDS_A_DAY
            at = to_nanoseconds(datetime.combine(day, _OPENING))
            for play in plays:
                if len(play) > room:
                    break
                room -= len(play)
                at += _BETWEEN_DEALS_MS * 1_000_000
                journal.commit(copied(play, at, day, numbers), at, day)
            beat = encode(506, {"UUID": 1, "NextSeqNo": 1, "KeepAliveIntervalLapsed": 0})
            journal.commit(Batch([Entry("out", beat, "", "ilink3", GATEWAY)] * room), at, day)
        journal.index_reports()  # As any desk that wrote it would have.


def weekdays(how_many, last_day):
    earlier = (day for back in count() if (day := last_day - timedelta(days=back)).weekday() < 5)
    return [next(earlier) for _ in range(how_many)][::-1]


@dataclass(frozen=True)
class _Played:
    entry: Entry
    number_at: int | None = None
    """Where a message holds its sequence number."""


def copied(play, at, day, numbers):
    deal_id = at // 1_000_000
    ids = [(old, deal_id + step) for step, old in enumerate(_IDS)]
    in_text = [(b"%d" % old, b"%d" % new) for old, new in ids]
    in_events = [*in_text, (_iso(_SENT), _iso(at)), (b"%d" % _SENT, b"%d" % at)]
    in_messages = in_text + [(_u64(old), _u64(new)) for old, new in (*ids, (_SENT, at))]
    row_id = str(deal_id)
    entries = []
    for each in play:
        kind, body, transport = each.entry.kind, each.entry.body, each.entry.transport
        for old, new in in_messages if transport else in_events:
            body = body.replace(old, new)
        if (start := each.number_at) is not None:
            body = body[:start] + next(numbers[kind]).to_bytes(4, "little") + body[start + 4 :]
        entries.append(Entry(kind, body, row_id, transport, each.entry.gateway))
    names = {row_id: row_id, f"token t{row_id}": row_id}
    return Batch(entries, {row_id: (day, day)}, names, {"last id": deal_id + len(_IDS)})


def _u64(number):
    return number.to_bytes(8, "little")


def _iso(at):
    return f"{datetime.fromtimestamp(at // 10**9, UTC):%Y-%m-%dT%H:%M:%S}".encode()


# Buyer, seller, price, quantity, then the seller's fills (None for a reject) and whether the trade is busted.
_TERMS = (
    ("ALPHA01", "BETA02", "12.5", 500, (500,), False),
    ("GAMMA03", "SIGMA09", "12.25", 200, (100, 100), False),
    ("OMEGA07", "00417", "11.875", 750, (375,), False),
    ("KAPPA05", "ALPHA02", "13", 50, (50,), False),
    ("00417", "BETA02", "12.625", 300, None, False),
    ("SIGMA09", "OMEGA07", "12.125", 1000, (1000,), True),
    ("BETA02", "KAPPA05", "12", 120, (60, 40, 20), False),
)


def _deal(buyer, seller, price, quantity):
    sides = {"buy": buyer, "sell": seller}
    return make_deal(
        price=Decimal(price),
        quantity=quantity,
        **{way: Side(account=account, cti=4, origin="customer") for way, account in sides.items()},
    )


def played(deal, seller_fills, busted):
    """A cross from its entry to its end, for `copied`. With no `seller_fills`, it is rejected."""
    row_id, quantity, operator = str(_IDS[0]), deal.quantity, deal.operator
    cl_ord_ids = {"buy": f"{row_id}B", "sell": f"{row_id}S"}
    orders = tuple(OrderRef(way, cl_ord_id, quantity) for way, cl_ord_id in cl_ord_ids.items())
    request = SendCross(id=row_id, operator=operator, instrument=deal.instrument, deal=deal, orders=orders)
    play = [
        _Played(entry_for(Submitted(deal, cl_ord_ids, f"t{row_id}"), row_id)),
        _Played(entry_for(Requested(row_id, "cross", operator.id, cl_ord_ids), row_id)),
    ]
    for frame in Composer("007", ILink3Options(), Registrations()).frames(request, 1, Now(_SENT, 0)):
        play.append(_message("out", frame, row_id))
    for serial, (way, template, fields) in enumerate(_answers(quantity, seller_fills, busted)):
        echo = party_details("007", operator, deal.sides[way]) | _ANSWER
        play.append(_message("in", _encoded(519, echo), row_id))
        order_id = _IDS[SIDES[way]]
        order = {
            "ClOrdID": cl_ord_ids[way],
            "OrderID": order_id,
            "SecExecID": order_id,
            "ExecID": f"{order_id}:{serial}",
            "Side": SIDES[way],
            "SenderID": operator.id,
            "OrderQty": quantity,
            "Price": deal.price,
            "LastPx": deal.price,
            "SecurityID": deal.instrument.security_id,
        }
        frame = _encoded(template, _ANSWER | order | fields)
        play.append(_message("in", frame, row_id))
        reports = read_reports(decode(frame), deal.sides[way].account)
        play += [_Played(entry_for(report, row_id)) for report in reports]
    return play


def _answers(quantity, seller_fills, busted):
    if seller_fills is None:
        yield from ((way, 523, {"OrdRejReason": 2179, "Text": "Outside the price band"}) for way in SIDES)
        return
    yield from ((way, 522, {}) for way in SIDES)
    for way, fills in (("buy", (quantity,)), ("sell", seller_fills)):
        filled = 0
        for lots in fills:
            filled += lots
            totals = {"CumQty": filled, "LeavesQty": quantity - filled, "OrdStatus": 1 + (filled == quantity)}
            yield way, 525, {"LastQty": lots} | totals
        if filled < quantity:
            yield way, 524, {"CumQty": filled}
    if busted:
        yield from ((way, 548, {"LastQty": quantity, "OrdStatus": "H", "ExecType": "H"}) for way in SIDES)


_ANSWER = {
    **dict.fromkeys(("PartyDetailsListReqID", "PartyDetailRequestStatus", "PartyDetailDefinitionStatus"), 0),
    **dict.fromkeys(("PossRetransFlag", "AggressorIndicator", "Ownership", "TimeInForce"), 0),
    **dict.fromkeys(("SeqNum", "UUID", "ManualOrderIndicator", "MDTradeEntryID", "SideTradeID"), 1),
    **dict.fromkeys(("OrderRequestID", "CrossID"), _IDS[0]),
    **dict.fromkeys(("SendingTimeEpoch", "TransactTime"), _SENT),
    "SenderID": OPERATOR.id,
    "Location": OPERATOR.location,
    "OrdType": "2",
    "CrossType": 21,
}


@cache
def _names(template):
    form = layout(template)
    return {slot.name for slot in form.root.slots} | {group.name for group in form.groups}


def _encoded(template, fields):
    names = _names(template)
    return encode(template, {name: value for name, value in fields.items() if name in names})


def _message(kind, frame, row_id):
    [slot] = (slot for slot in layout(template_of(frame)).root.slots if slot.name == "SeqNum")
    return _Played(Entry(kind, frame, row_id, "ilink3", GATEWAY), HEADER.size + slot.offset)
