"""A blotter row, as JSON and as text."""

from decimal import Decimal
from typing import Any

from crossticket.model.base import Way
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.orders.row import Row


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
        "alerts": [alert.text for alert in row.alerts],
    }


def row_text(row: Row) -> str:
    deal, instrument = row.deal, row.deal.instrument
    price = deal.order_type if deal.price is None else show_price(deal.price, instrument)
    lines = [f"{row.id}  {instrument.symbol}  {deal.quantity} @ {price}  {deal.protocol or deal.kind}"]
    for way, order in row.orders.items():
        account = deal.sides[way].account
        line = f"  {way:<4}  {account:<12}  {order.state:<13}  {order.filled} of {order.quantity}"
        if order.avg_price is not None:
            line += f" @ {show_price(order.avg_price, instrument)}"
        if order.state in ("sent", "unknown"):
            line += f"  ClOrdID {order.cl_ord_id}"
        lines.append(f"{line}  {order.text}".rstrip())
    said = {order.text for order in row.orders.values()}
    return "\n".join(lines + [f"  ! {alert.text}" for alert in row.alerts if alert.text not in said])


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
        "text": order.text or None,
    }


def _price(price: Decimal | None) -> str | None:
    return None if price is None else plain(price)
