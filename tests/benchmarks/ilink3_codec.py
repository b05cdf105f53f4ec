"""Encoding and decoding a cross (566) and a fill (525), beside the `sbe` library on the same bytes."""

from datetime import date
from decimal import Decimal

import sbe

from crossticket.transport.ilink3.codec import decode, encode
from tests.benchmarks.figures import Figure, median_call_times

_ID, _TIME, _PRICE = 1773154800123, 1773154800123456789, Decimal("12.5")
_BOTH = {
    "CrossID": _ID,
    "OrderRequestID": _ID,
    "ManualOrderIndicator": 1,
    "SeqNum": 3,
    "SenderID": "OPER1",
    "CrossType": 21,
    "Price": _PRICE,
    "SendingTimeEpoch": _TIME,
    "Location": "US,IL",
    "SecurityID": 900001,
}
_ORDER = {"ClOrdID": f"{_ID}B", "PartyDetailsListReqID": 0, "OrderQty": 500, "Side": 1}
_CROSS = _BOTH | {
    "NoSides": [
        _ORDER | {"SideTimeInForce": 3},
        _ORDER | {"ClOrdID": f"{_ID}S", "Side": 2, "SideTimeInForce": 3},
    ]
}
_FILL = (_BOTH | _ORDER) | {
    "UUID": _TIME // 1000,
    "ExecID": "64001:M:123TN0000042",
    "LastPx": _PRICE,
    "OrderID": 6400000001,
    "TransactTime": _TIME,
    "SecExecID": 99,
    "HostCrossID": 77,
    "LastQty": 500,
    "CumQty": 500,
    "MDTradeEntryID": 1,
    "SideTradeID": 2,
    "LeavesQty": 0,
    "TradeDate": date(2026, 3, 10),
    "OrdStatus": 2,
    "OrdType": "2",
    "TimeInForce": 0,
    "PossRetransFlag": 0,
    "AggressorIndicator": 1,
    "Ownership": 0,
    "ExecutionMode": "A",
    "NoFills": [{"FillPx": _PRICE, "FillQty": 500, "FillExecID": "1", "FillYieldType": 4}],
}
_FRAMING = 4
"""Bytes that `sbe` neither reads nor writes."""


def measure(setting):
    with setting.schema.open(encoding="utf-8") as file:
        schema = sbe.Schema.parse(file)
    rounds = 3 * setting.size.runs
    return [_compare(schema, 566, _CROSS, rounds), _compare(schema, 525, _FILL, rounds)]


def _compare(schema, template, fields, rounds):
    body = encode(template, fields)[_FRAMING:]
    layout, values = schema.messages[template], schema.decode(body).value
    for value in values.values():
        if isinstance(value, dict) and value["mantissa"] is None:
            value.update(mantissa=2**63 - 1, exponent=127)  # It cannot write the null that it reads.
    assert schema.encode(layout, values) == body
    times = median_call_times(
        rounds, lambda: decode(encode(template, fields)), lambda: schema.decode(schema.encode(layout, values))
    )
    return Figure(f"Encode and decode {template}", "µs", *times, times_faster=5)
