"""Each check in the gate's list is broken in turn, on every occasion on which something leaves the desk.

A scene brings a deal to the point of leaving. A case then changes the world, or what was typed, so that one
check fails. Where the list says that the check applies, that very check must block and nothing may leave.
Where the list says that it does not, the deal must leave in spite of the change.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import timedelta
from decimal import Decimal

import pytest

from crossticket.desk.engine import commands
from crossticket.model.customers.colleagues import Colleague, DealsOf, DeskCopy, DeskRow, WorkstationSeen
from crossticket.model.events import Acknowledged, RequestRejected
from crossticket.model.gate import TypedChange, check
from crossticket.model.gate.checks import CHECKS
from crossticket.model.instruments import schedule
from crossticket.model.problems import Problem, Refusal
from crossticket.model.ticket import TypedSide
from crossticket.wording.deal.alerts import alert_text
from tests.desk.test_confirming import edit_account, write_rules
from tests.desk.test_defining import answer
from tests.support.books import book
from tests.support.desks import COVERED_SPREAD, ES_FUTURE, make_order, make_ticket
from tests.support.gates import row_of
from tests.support.production import gone_live
from tests.support.several import three_sellers

# ALPHA01 buys 36, in crosses of 11, 12 and 13. In a G-Cross its order is the second.
G_CROSS = ES_FUTURE | {"initiator": "sell"}
R_CROSS = {"protocol": "r-cross"}


class Scene:
    """`prepare` gives the deal that is about to leave. `go` lets it try, and gives any reason for a stop."""

    def __init__(self, bench, terms=()):
        self.bench, self.terms = bench, dict(terms)
        bench.workspace.instruments._clock = lambda: bench.clock.now().utc

    def prepare(self):
        raise NotImplementedError

    def attempt(self):
        """Whether anything left, and what the broker was told."""
        before = len(self.bench.written)
        try:
            told = self.go()
        except Refusal as refusal:
            told = str(refusal)
        return len(self.bench.written) > before, told

    def enter(self, ticket):
        row_id = self.bench.submit(ticket)
        for security_id in (77, 78):
            if self.bench.row(row_id).deal.instrument.source == "undefined":
                self.bench.hear(answer(self.bench, security_id))
        return row_id

    def enter_three(self, **terms):
        self.first = self.enter(three_sellers(**terms | self.terms))
        self.row_id, self.third = self.bench.row(self.first).joined
        return self.bench.row(self.row_id).deal

    def fill(self, row_id, *ways):
        for way in ways or ("buy", "sell"):
            self.bench.report(row_id, way, "fill", self.bench.row(row_id).deal.quantity)

    def alerts(self):
        return " ".join(map(alert_text, self.bench.row(self.row_id).alerts))


class New(Scene):
    occasion = "new"

    def prepare(self):
        self.ticket = make_ticket(**self.terms)
        return check(self.ticket, self.context()).deal

    def context(self):
        return self.bench.core.context(
            self.ticket.instrument, self.bench.core.operator, self.bench.clock.now()
        )

    def go(self):
        self.bench.submit(self.ticket)


class Change(Scene):
    """A resting order grows. It is a single order, unless the case needs both sides of a cross."""

    occasion, make, change = "change", staticmethod(make_order), TypedChange(quantity="70")

    def prepare(self):
        self.row_id = self.enter(self.make(**self.terms | {"quantity": "60"}))
        self.bench.accept(self.row_id)
        return self.bench.row(self.row_id).deal.model_copy(update={"quantity": 70})

    def go(self):
        self.bench.do(commands.modify, self.row_id, self.change)


class Release(Scene):
    occasion = "release"

    def prepare(self):
        deal = self.enter_three()
        self.bench.hear(RequestRejected(self.first, "No credit."))
        return deal

    def go(self):
        self.bench.do(commands.release, self.row_id)


class LaterCross(Scene):
    occasion = "release"

    def prepare(self):
        return self.enter_three()

    def go(self):
        self.fill(self.first)
        return self.bench.row(self.row_id).held


class SecondOrder(Scene):
    occasion = "second-order"

    def prepare(self):
        deal = self.enter_three(**G_CROSS)
        self.bench.report(self.first, "sell", "accepted")
        self.bench.run(5.5)
        self.fill(self.first)
        self.bench.report(self.row_id, "sell", "accepted")
        return deal

    def go(self):
        self.bench.run(5.5)
        return self.bench.row(self.row_id).held


class HeldSecondOrder(SecondOrder):
    def prepare(self):
        deal = super().prepare()
        self.bench.report(self.row_id, "sell", "fill", 1)
        assert self.bench.row(self.row_id).held
        return deal

    def go(self):
        self.bench.do(commands.release, self.row_id)
        self.bench.run(5.5)


class AfterRfq(Scene):
    occasion = "after-rfq"

    def prepare(self):
        deal = self.enter_three(**R_CROSS)
        self.bench.hear(Acknowledged(self.bench.written[-1][1].id))
        self.bench.run(15.5)
        self.fill(self.first)
        self.bench.hear(Acknowledged(self.bench.written[-1][1].id))
        return deal

    def go(self):
        self.bench.run(15.5)
        return self.alerts()


SCENES = (New, Change, Release, LaterCross, SecondOrder, HeldSecondOrder, AfterRfq)


def in_context(scene, change):
    """For what no command of this desk can bring about: the market, colleagues, a new definition."""
    workspace, real = scene.bench.workspace, scene.bench.workspace.context
    workspace.context = lambda *given, **named: replace(context := real(*given, **named), **change(context))


def rules(text):
    return lambda scene, deal: write_rules(f"version = 1\n{text}\n")


def relisted(**changes):
    def relist(context):
        return {"instrument": context.instrument.model_copy(update=changes)}

    return lambda scene, deal: in_context(scene, relist)


def narrow_the_band(scene, deal):
    rules("[price_band]\npercent = 1")(scene, deal)
    relisted(settlement=Decimal(1))(scene, deal)


def market(status):
    return lambda scene, deal: in_context(scene, lambda _: {"market": lambda _: book(status=status)})


def shut_in_production(scene, deal):
    def shut(context):
        closed = schedule.Change(context.now - timedelta(hours=1), "closed", context.now.date())
        return gone_live(context) | {
            "schedule": schedule.Schedule({(deal.instrument.segment, deal.instrument.group): [closed]}),
        }

    in_context(scene, shut)


def an_old_list(scene, deal):
    def old(context):
        profile = context.profile.model_copy(update={"environment": "new-release"})
        return {"profile": profile, "known_on": lambda _: context.today - timedelta(days=30)}

    in_context(scene, old)


def colleague(state, swapped=False, **changes):
    """A colleague has just entered the same deal, but for these changes."""

    def enter(scene, deal):
        row = row_of(deal.model_copy(update=changes), state, state, submitted_at=scene.bench.clock.now().wall)
        row = replace(row, swapped=swapped)
        deals = DealsOf(
            [DeskRow(workstation=2, workstation_name="Desk 2", row_id=row.id, operator="B", row=row)]
        )

        def desk(context):
            seen = WorkstationSeen(2, "Desk 2", "B", "1", context.now, quiet=False)
            return {"desk": DeskCopy((Colleague(seen, 0, deals),), context.now)}

        in_context(scene, desk)

    return enter


def swapped_at_a_colleagues(scene, deal):
    colleague("filled", swapped=True, quantity=7)(scene, deal)
    in_context(scene, lambda context: {"capabilities": replace(context.capabilities, on_demand=True)})


def reversed_by_a_colleague(scene, deal):
    colleague("filled", buy=deal.sell, sell=deal.buy)(scene, deal)


def account(name, **changes):
    return lambda scene, deal: edit_account(scene.bench, name, **changes)


def typed(**changes):
    def retype(scene, deal):
        scene.ticket = scene.ticket.model_copy(update=changes)

    return retype


def typed_order(change=None, **changes):
    """`changes` are for a new order, and `change` for one that rests."""

    def retype(scene, deal):
        scene.ticket, scene.change = make_order(**changes), change

    return retype


def expire(scene, deal):
    relisted(last_trade=scene.bench.clock.now().utc - timedelta(seconds=1))(scene, deal)


def refuse_in_the_transport(scene, deal):
    scene.bench.workspace.transport.problems = lambda deal: [Problem(field="", message="It does not fit.")]


def leave_the_book(scene, deal):
    scene.bench.workspace.change_accounts([], ["ALPHA01"], source="test")


def share_an_owner(scene, deal):
    edit_account(scene.bench, deal.sell.account, owner=scene.bench.workspace.accounts.get("ALPHA01").owner)


def lose_touch(scene, deal):
    in_context(scene, lambda _: {"desk": DeskCopy()})


def jump_the_queue(scene, deal):
    scene.row_id = scene.third


def work_a_balance(**changes):
    """ALPHA01 got 400 of 500."""

    def work(scene, deal):
        first = scene.bench.submit(make_ticket())
        scene.fill(first, "sell")
        scene.bench.report(first, "buy", "fill", 400)
        scene.bench.report(first, "buy", "eliminated")
        scene.ticket = make_order(parent_id=first, **changes)

    return work


def go_past_the_order(scene, deal):
    if isinstance(scene, New):
        work_a_balance(quantity="101")(scene, deal)
    elif isinstance(scene, Change):
        scene.change = TypedChange(quantity="61")
    else:
        scene.bench.report(scene.first, "buy", "fill", 30)


@dataclass
class Case:
    says: str
    spoil: Callable
    blocked_warning: str = ""
    """The firm makes this warning a block."""
    terms: dict = field(default_factory=dict)
    on_a_cross: bool = False
    """The change is to the price of both sides of a cross."""
    scenes: tuple = SCENES
    """Where it can be spoilt at all. They must cover every occasion on which the check applies."""


STOP_LIMIT = {"order_type": "stop-limit", "stop_price": "12'4"}
HEDGED = {key: COVERED_SPREAD[key] for key in ("instrument", "price")}
NO_PROTOCOLS = "".join(
    f'[[rows]]\nname = "None"\nkind = "{k}"\nprotocols = []\n' for k in ("options", "futures")
)
CASES = {
    "go-live": Case(
        "has not confirmed the Rule 539 table",
        lambda scene, deal: in_context(scene, lambda context: gone_live(context) | {"rules": context.rules}),
    ),
    "swapped": Case(
        "on-demand crosses are stopped",
        swapped_at_a_colleagues,
        scenes=(New, Release, LaterCross, AfterRfq),
    ),
    "instrument": Case("expired", expire),
    "strategy": Case(
        "but these options are on ZCZ7",
        lambda scene, deal: None,
        "hedge-not-underlying",
        terms=HEDGED | {"instrument": HEDGED["instrument"].replace("-ZCZ7", "-ZCU7")},
        scenes=(New, Change, Release, LaterCross, AfterRfq),
    ),
    "future-prices": Case(
        "The hedge's price",
        rules("[price_band]\npercent = 0.0001\noption_percent = 9000"),
        terms=HEDGED,
        scenes=(New, Change, Release, LaterCross, AfterRfq),
    ),
    "hedge-delta": Case(
        "is far from the model's", rules("hedge_delta_far = 0.00001"), terms=HEDGED, scenes=(New, Change)
    ),
    "transport-fields": Case("cannot send currency", typed(currency="USD"), scenes=(New,)),
    "prices": Case("below the day's low", relisted(low_limit=Decimal(10**7)), "outside-limits"),
    "value": Case("outside the firm's price band", narrow_the_band),
    "size": Case("over the limit of 5 for the firm", rules("max_quantity = 5")),
    "part-quantities": Case(
        "more than the order's quantity",
        typed_order(TypedChange(quantity="10"), display_quantity="50"),
        terms={"display_quantity": "50"},
        scenes=(New, Change),
    ),
    "lifetime": Case("needs its last trade date", typed_order(time_in_force="gtd"), scenes=(New,)),
    "stop-and-limit": Case(
        "cannot trade at its trigger",
        typed_order(TypedChange(price="12'3"), price="12'3", **STOP_LIMIT),
        "stop-beyond-limit",
        terms=STOP_LIMIT,
        scenes=(New, Change),
    ),
    "protocol": Case("firm's rules", rules(NO_PROTOCOLS), on_a_cross=True),
    "remainders": Case(
        "no remainder setting", typed_order(buy=TypedSide(account="ALPHA01", remainder="keep")), scenes=(New,)
    ),
    "transport": Case("It does not fit", refuse_in_the_transport),
    "accounts": Case("ALPHA01 is not in the account book", leave_the_book, "unknown-account"),
    "wash-trade": Case("same beneficial owner", share_an_owner, on_a_cross=True),
    "book-changed": Case("has changed since", account("ALPHA01", give_up_firm="999"), "book-changed"),
    "operator": Case("not an operator", rules('[[operators]]\nid = "OTHER"\nlocation = "GB"')),
    "attestations": Case("Confirm that both customers", typed(consent=False), scenes=(New,)),
    "identical": Case("has no known outcome", colleague("unknown")),
    "busy": Case("takes one at a time", colleague("waiting", quantity=7), on_a_cross=True),
    "repeat": Case("This repeats", colleague("filled"), "repeat"),
    "reversal": Case("This reverses", reversed_by_a_colleague, "reversal", on_a_cross=True),
    "desk-copy": Case("latest deals were not checked", lose_touch, "desk-copy-old"),
    "turn": Case("first", jump_the_queue, scenes=(Release,)),
    "hours": Case("is closed, by CME's schedule", shut_in_production),
    "market": Case("halted or closed", market("halted"), "not-trading"),
    "forecast": Case("Another cross is running", market("pre-cross"), "cross-in-progress", on_a_cross=True),
    "live-book": Case("There is no live book", lambda scene, deal: None, "through-market"),
    "instrument-age": Case("CME reuses SecurityIDs", an_old_list, "instruments-old"),
    "balance": Case("instrument", work_a_balance(instrument="OZCZ7 C0500"), scenes=(New,)),
    # An overfill holds a later cross before its turn comes, so that no check is reached.
    "whole-order": Case(
        "ALPHA01", go_past_the_order, on_a_cross=True, scenes=tuple(s for s in SCENES if s is not LaterCross)
    ),
    "day-limit": Case("limit", account("ALPHA01", day_limit=5)),
}


def test_every_check_has_a_case_for_every_occasion_on_which_it_applies():
    assert list(CASES) == list(CHECKS)
    for name, case in CASES.items():
        assert {scene.occasion for scene in SCENES} <= {
            *(s.occasion for s in case.scenes),
            *CHECKS[name].not_for,
        }
        assert all(why.endswith(".") for why in CHECKS[name].not_for.values())


def test_a_later_cross_is_spared_only_the_checks_of_what_was_typed():
    """A check cannot be made to pass the test below by declaring that it does not apply."""
    typed_only = {name for name, case in CASES.items() if set(case.scenes) <= {New, Change}}
    assert {name for name, one in CHECKS.items() if "release" in one.not_for} == typed_only
    for name in (
        "instrument",
        "prices",
        "size",
        "accounts",
        "wash-trade",
        "identical",
        "whole-order",
        "day-limit",
    ):
        assert not CHECKS[name].not_for


@pytest.mark.parametrize("kind", SCENES)
def test_with_nothing_broken_it_leaves(bench, kind):
    scene = kind(bench)
    scene.prepare()
    assert scene.attempt()[0]


@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for name, case in CASES.items() for kind in case.scenes]
)
def test_a_broken_check_blocks_wherever_it_applies(bench, monkeypatch, name, kind):
    case, entry, blocked = CASES[name], CHECKS[name], []
    scene = kind(bench, case.terms)
    if case.on_a_cross:
        scene.make, scene.change = make_ticket, TypedChange(price="12'5")
    deal = scene.prepare()

    def watched(proposal, context, found):
        before = len(found.problems)
        entry.run(proposal, context, found)
        blocked.extend(one.message for one in found.problems[before:] if one.blocking)

    monkeypatch.setitem(CHECKS, name, entry._replace(run=watched))
    if case.blocked_warning:
        write_rules(f'version = 1\nblock = ["{case.blocked_warning}"]\n')
    case.spoil(scene, deal)
    left, told = scene.attempt()
    if scene.occasion in entry.not_for:
        assert left, told
    else:
        assert not left
        assert blocked and case.says in blocked[0] and blocked[0] in told


@pytest.mark.parametrize("kind", [Release, LaterCross, SecondOrder, HeldSecondOrder, AfterRfq])
@pytest.mark.parametrize("spare", [0, -1])
def test_waiting_lots_count_once_against_the_day_limit(bench, kind, spare):
    scene = kind(bench)
    scene.prepare()
    edit_account(bench, "ALPHA01", day_limit=(25 if kind is Release else 36) + spare)
    assert scene.attempt()[0] == (spare == 0)


def test_a_later_cross_that_was_held_by_a_limit_goes_once_the_limit_is_raised(bench):
    scene = LaterCross(bench)
    scene.prepare()
    edit_account(bench, "ALPHA01", day_limit=20)
    assert not scene.attempt()[0]
    assert scene.alerts().endswith("This cross is held: send it, or abort it.")
    edit_account(bench, "ALPHA01", day_limit=36)
    bench.do(commands.release, scene.row_id)
    scene.fill(scene.row_id)
    assert [request.id for _, request in bench.written] == [scene.first, scene.row_id, scene.third]


@pytest.mark.parametrize("kind", [LaterCross, SecondOrder, AfterRfq])
def test_nothing_leaves_by_itself_once_a_colleague_has_entered_the_same_deal(bench, kind):
    scene = kind(bench)
    colleague("filled")(scene, scene.prepare())
    left, told = scene.attempt()
    assert not left and "This repeats cross 7001" in told


@pytest.mark.parametrize("another", [False, True])
def test_insisting_lasts_through_the_wait_but_covers_no_later_twin(bench, another):
    bench.submit(make_ticket())
    bench.run(11)
    row_id = bench.submit(make_ticket(**R_CROSS), insist=True)
    bench.hear(Acknowledged(bench.written[-1][1].id))
    bench.run(1)
    if another:
        colleague("unknown")(Scene(bench), bench.row(row_id).deal)
    bench.run(15)
    assert bench.states(row_id) == (("not-sent",) * 2 if another else ("sent",) * 2)


def test_an_increase_that_has_no_answer_yet_counts_against_the_day_limit(bench):
    edit_account(bench, "ALPHA01", day_limit=100)
    resting = bench.submit(make_order(quantity="10"))
    bench.accept(resting)
    bench.do(commands.modify, resting, TypedChange(quantity="90"))
    assert (bench.row(resting).buy.quantity, bench.row(resting).buy.pending) == (10, "replace")
    with pytest.raises(Refusal) as refusal:
        bench.submit(make_ticket(quantity="11"))
    assert [(one.code, dict(one.values)["left"]) for one in refusal.value.problems] == [
        ("over-day-limit", "10")
    ]
    bench.submit(make_ticket(quantity="10"))
