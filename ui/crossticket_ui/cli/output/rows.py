"""A blotter row, as JSON and as text."""

from decimal import Decimal
from typing import Any

from crossticket.model.base import Way
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.orders.row import Row
from crossticket.wording.deal.alerts import alert_text
from crossticket.wording.deal.outcome import instrument_title, order_text, side_text, turned_note
from crossticket.wording.instruments import describe_instrument


def row_json(row: Row) -> dict[str, Any]:
    deal = row.deal
    return {
        "cross_id": row.id if deal.kind == "cross" else None,
        "instrument": deal.instrument.symbol,
        "protocol": deal.protocol,
        "cross_type": deal.cross_type,
        "price": _price(deal.price),
        "quantity": deal.quantity,
        "buy": _side_json(row, "buy"),
        "sell": _side_json(row, "sell"),
        "kind": deal.kind,
        "alerts": [alert_text(alert) for alert in row.alerts],
        "alert_codes": [alert.code for alert in row.alerts],
        "description": describe_instrument(deal.instrument),
        "parent_id": row.parent_id,
    }


def row_text(row: Row) -> str:
    deal, instrument = row.deal, row.deal.instrument
    price = deal.order_type if deal.price is None else show_price(deal.price, instrument)
    what = instrument_title(instrument)
    lines = [f"{row.id}  {what}  {deal.quantity} @ {price}  {deal.protocol or deal.kind}"]
    if deal.place:
        lines[0] += f"  {deal.place[0]} of {deal.place[1]}"
    if deal.turned:
        lines.append(f"  {turned_note(deal)}")
    for way, order in row.orders.items():
        account = deal.sides[way].account
        line = f"  {way:<4}  {account:<12}  {order.state:<13}  {order.filled} of {order.quantity}"
        if order.avg_price is not None:
            line += f" @ {show_price(order.avg_price, instrument)}"
        elif order.executions.unpriced:
            line += f"  (no price for {order.executions.unpriced})"
        if order.disputed is not None:
            line += f"  (the venue has {order.disputed})"
        if order.adopted:
            line += "  (adopted from Drop Copy)"
        if order.state in ("sent", "unknown"):
            line += f"  ClOrdID {order.cl_ord_id}"
        lines.append(f"{line}  {side_text(row, way)}".rstrip())
    said = {order_text(order) for order in row.orders.values()}
    return "\n".join(lines + [f"  ! {text}" for text in map(alert_text, row.alerts) if text not in said])


def _side_json(row: Row, way: Way) -> dict[str, Any] | None:
    order = row.orders.get(way)
    if order is None:
        return None
    return {
        "account": row.deal.sides[way].account,
        "cl_ord_id": order.cl_ord_id,
        "state": order.state,
        "filled": order.filled,
        "leaves": order.leaves,
        "avg_price": _price(order.avg_price),
        "text": side_text(row, way) or None,
        "standing": row.standing(way).state,
        "doubts": sorted(row.standing(way).doubts),
    }


def _price(price: Decimal | None) -> str | None:
    return None if price is None else plain(price)
