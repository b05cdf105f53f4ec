"""What leaves is what was confirmed: the last step of a new deal, a change and a release alike."""

from collections.abc import Iterator

from crossticket.model.deal import Deal
from crossticket.model.gate.context import Context, Verdict
from crossticket.model.gate.findings import problem
from crossticket.model.problems import Refusal


def cleared(fresh: Verdict, confirmed: Verdict | None, context: Context) -> Deal:
    """The deal to send. `fresh` was reached just now, and `confirmed` is what the broker was shown.

    A command that shows no confirmation gives None, and so accepts whatever passes the gate.
    """
    if fresh.deal is None:
        raise Refusal(fresh.blocks)
    if confirmed is None:
        return fresh.deal
    if confirmed.deal is None:
        raise Refusal(confirmed.blocks)
    deal = fresh.deal
    if deal.agreed_at == context.now:  # No time was typed, so it is the one that the confirmation gave.
        deal = deal.model_copy(update={"agreed_at": confirmed.deal.agreed_at})
    changed = [] if deal == confirmed.deal else list(_differences(deal, confirmed.deal))
    if fresh.instrument != confirmed.instrument:
        changed.append("instrument")
    if _standing(fresh) != _standing(confirmed):
        changed.append("orders")
    if deal.protocol and fresh.choices.get(deal.protocol) != confirmed.choices.get(deal.protocol):
        changed.append("protocol")
    if changed:
        new = [warning for warning in deal.warnings if warning not in confirmed.warnings]
        fields = " ".join(dict.fromkeys(changed))
        raise Refusal([problem(context, "", "changed-since-confirmed", fields=fields), *new])
    return deal


def _differences(now: Deal, then: Deal) -> Iterator[str]:
    for key, value in vars(now).items():
        old = getattr(then, key)
        if value != old and key in now.sides and old:
            yield from (f"{key}.{name}" for name, part in vars(value).items() if part != getattr(old, name))
        elif value != old:
            yield key


def _standing(verdict: Verdict) -> list[object]:
    return [(o.way, o.state, o.quantity, o.price, o.stop_price, o.traded, o.filled) for o in verdict.orders]
