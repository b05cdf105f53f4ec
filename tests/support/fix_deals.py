"""Deals that use everything that a standard FIX dialect can carry."""

from datetime import date

from crossticket.model.deal import Allocation, Party, Side
from crossticket.model.instrument import Instrument
from tests.support.fix_peer import cross_deal, order_deal

_SAMPLES = {
    "text": "x=y",
    "data": "café",
    "flag": "Y",
    "count": "5",
    "amount": "2",
    "number": "-1.5",
    "month": "202612",
    "letter": "A",
    "country": "US",
    "code": "free",
    "price": "12.25",
    "fraction": "0.25",
    "currency": "USD",
    "date": "2026-03-12",
    "time": "20260312-21:00:00",
}
_CHOSEN = {"ExecInst": "1 M", "DisplayMethod": "3"}
PEGGED = {"order_type": "pegged", "protocol": None, "instrument": Instrument(symbol="XYZ", source="typed")}
"""What a deal needs to take every named field at once."""
FULL_SIDE = Side(
    account="BETA02",
    cti=2,
    origin="firm",
    give_up_firm="123",
    give_up_account="BETA-GU",
    memo="phone order 17",
    capacity="agency",
    position_effect="close",
    compliance_id="C-2",
    parties=(Party(id="FCM9", role=4),),
    allocations=(Allocation(account="SUB1", quantity=300), Allocation(account="SUB2", quantity=200)),
)


def every_named_field(transport, msg_type):
    return {
        name: _CHOSEN.get(name)
        or next((c for c in field.codes[::-1] if "+" not in c), "")
        or _SAMPLES[field.kind]
        for name, field in transport.named_fields.items()
        if msg_type in field.messages
    }


def full_cross(dialect, **changes):
    values = {
        "buy": FULL_SIDE.model_copy(update={"account": "ALPHA01"}),
        "sell": FULL_SIDE,
        "prioritization": "sell",
        "compliance_id": "C-0",
        "root_parties": (Party(id="IB7", role=6, source="C"),),
    }
    return cross_deal(dialect, **_terms() | values | changes)


def full_order(**changes):
    return order_deal("sell", **_terms() | {"side": FULL_SIDE} | changes)


def _terms():
    return {
        "currency": "USD",
        "time_in_force": "gtd",
        "expire_date": date(2026, 3, 20),
        "display_quantity": 50,
    }
