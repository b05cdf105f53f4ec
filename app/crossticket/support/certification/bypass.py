"""The only way past the gate, for crosses that a test venue must reject.

It lifts one check: which protocols the product takes. Ticks, sizes and accounts are checked as ever, and
an R-Cross still has its RFQ and its window.
"""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from datetime import date, datetime
from uuid import uuid4

from crossticket.desk.blocking_desk import WatchedDesk
from crossticket.desk.engine.core import Core
from crossticket.model import events
from crossticket.model.base import Environment
from crossticket.model.deal import Deal, Window
from crossticket.model.gate import TypedPass, check
from crossticket.model.gate.rules import Rules, Ruling
from crossticket.model.instrument import Instrument
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.model.ticket import Ticket
from crossticket.model.times import Now
from crossticket.workspace.workspace import Workspace

NOTE = "A certification step, sent so that the venue rejects it. Our own check was lifted on purpose."
PASSES = (
    TypedPass("market-unchecked", "A certification step, which reads no market data."),
    *(
        TypedPass(code, "", lifts=True)
        for code in ("outside-band", "hedge-outside-band", "hedge-delta-far", "pays-or-receives")
    ),
)
"""A test market's prices are not the real one's, so nothing is held against a value."""


def refuse_production(profile: Profile) -> None:
    if profile.environment == "production":
        raise Refusal(
            "`certify` refuses a production profile: it sends crosses that no customer asked for. "
            "Name a New Release, certification or simulator profile with --profile."
        )


class CertifyingDesk(WatchedDesk):
    def submit_for_reject(self, ticket: Ticket, instead: Instrument | None = None) -> Future[str]:
        """`instead` goes on the wire in place of the ticket's instrument."""
        refuse_production(self.workspace.profile)
        return self.post(_begin, ticket, instead)


def deal_on_any_product(workspace: Workspace, ticket: Ticket, rows: Sequence[Row], now: datetime) -> Deal:
    """Puts a ticket through the gate with every protocol allowed. Raises `Refusal` for any other block."""
    context = workspace.context(ticket.instrument, rows=rows, now=now)
    instrument = context.instrument
    eligible = instrument.model_copy(update={"rfq_cross": True}) if instrument else None
    rules = _AnyProtocol(context.rules.table, context.rules.firm, context.rules.fingerprint)
    verdict = check(ticket, replace(context, rules=rules, instrument=eligible, passes=PASSES))
    if verdict.deal is None:
        raise Refusal(verdict.blocks)
    return verdict.deal.model_copy(update={"instrument": instrument or verdict.deal.instrument})


class _AnyProtocol(Rules):
    def protocols(self, instrument: Instrument, environment: Environment, trade_date: date) -> Ruling:
        ruling = super().protocols(instrument, environment, trade_date)
        window = next(
            Window(earliest=window.earliest, latest=window.latest)
            for window in (*self.firm.windows, *self.table.windows)
            if window.covers(instrument) and window.in_force(environment, trade_date)
        )
        default = ruling.default or "c-cross"
        return replace(ruling, allowed=("c-cross", "r-cross"), default=default, window=window)


def _begin(core: Core, now: Now, ticket: Ticket, instead: Instrument | None) -> str:
    deal = deal_on_any_product(core.workspace, ticket, tuple(core.recorder.rows.values()), now.utc)
    if instead:
        deal = deal.model_copy(update={"instrument": instead})
    if ticket.protocol == "default" and not deal.instrument.rfq_cross:
        # Such a product has no default protocol, and the venue may refuse an RFQ on it.
        deal = deal.model_copy(update={"protocol": None, "window": None})
    row_id = core.crossings.begin(deal, uuid4().hex, False, now)
    core.recorder.record(events.Noted(NOTE, core.operator.id), row_id, now)
    return row_id
