"""Blotter rows made by the real fold, with no desk and no venue."""

from decimal import Decimal
from itertools import count

from crossticket.model import events
from crossticket.model.orders.fold import apply, open_row
from crossticket.model.times import SECOND
from tests.support.deals import at, make_deal


class Script:
    """Tells one deal's events in order. Each method returns the script, and `row` is the result so far."""

    def __init__(self, row_id="1000", *, start=None, **deal_changes):
        deal = make_deal(**deal_changes)
        self.ids = {way: row_id + way[0].upper() for way in deal.sides}
        self.now = at().wall if start is None else start
        self.history = [(self.now, events.Submitted(deal, self.ids))]
        self.row = open_row(row_id, self.history[0][1], self.now)
        self._exec_ids = count(1)

    def then(self, event, after=0.001):
        self.now += round(after * SECOND)
        self.history.append((self.now, event))
        self.row = apply(self.row, event, self.now)
        return self

    def request(self, action, *ways, after=0.001):
        request_id = self.row.id if action == "cross" else f"{self.row.id}-{len(self.row.requests)}"
        return self.then(events.Requested(request_id, action, "OPER1", {w: self.ids[w] for w in ways}), after)

    def report(self, way, kind, after=0.001, **fields):
        ids = {"cl_ord_id": self.ids[way], "order_id": f"9{self.ids[way]}", "way": way}
        exec_id = f"{self.row.id}:{next(self._exec_ids)}"
        return self.then(events.Report(kind=kind, **ids | {"exec_id": exec_id} | fields), after)

    def sent(self, after=0.001):
        return self.request("cross", *self.ids, after=after)

    def accepted(self):
        if self.row.waiting:
            self.sent()
        for way in self.ids:
            self.report(way, "accepted")
        return self

    def fill(self, way, quantity, price="12.5", **fields):
        return self.report(way, "fill", last_quantity=quantity, last_price=Decimal(price), **fields)

    def filled(self):
        self.accepted()
        for way in self.ids:
            self.fill(way, self.row.deal.quantity, self.row.deal.price)
        return self

    def uneven(self):
        return self.accepted().fill("buy", 500).fill("sell", 250).report("sell", "eliminated")

    def bust(self, way):
        fill = next(iter(self.row.orders[way].executions))
        return self.report(way, "bust", ref_exec_id=fill.report.exec_id, last_quantity=fill.quantity)

    def rejected(self, text):
        return self.sent().then(events.RequestRejected(self.row.id, text))

    def doubted(self):
        return self.sent().then(events.Doubted(self.row.id, "The link dropped before any answer."))

    def scheduled(self):
        window = self.row.deal.window
        closes_at = self.now + round(window.latest * SECOND) if window.latest else None
        return self.then(events.Scheduled(self.now + round(window.earliest * SECOND), closes_at), after=0)


def many_rows(number, first=0):
    """Filled crosses of four reports each, a second apart."""
    start = at().wall
    return [
        Script(str(10_000 + n), start=start + n * SECOND).filled().row for n in range(first, first + number)
    ]
