"""What leaves is what was confirmed: for a new deal, a change and a release."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from crossticket.desk.engine import commands
from crossticket.files.config.places import machine_folder
from crossticket.files.imports.secdef import import_secdef
from crossticket.model import events
from crossticket.model.gate import TypedChange, check, check_change, check_release
from crossticket.model.problems import Refusal
from crossticket.model.requests import Cancel, Replace, SendOrder
from crossticket.wording.deal.history import deal_history
from crossticket.workspace.feed_definitions import keep_definitions
from crossticket_resources import resource
from tests.support.desks import ES_FUTURE, make_order, make_ticket

OPERATORS = """version = 1
[[operators]]
id = "oper1"
location = "US,IL"
[[operators]]
id = "OPER2"
location = "GB"
"""


def write_rules(text):
    machine_folder().mkdir(exist_ok=True)
    (machine_folder() / "rules.toml").write_text(text, encoding="utf-8")


def context(bench, symbol):
    core = bench.core
    return bench.workspace.context(
        symbol, rows=tuple(core.recorder.rows.values()), operator=core.operator, now=bench.clock.now().utc
    )


def shown(bench, ticket):
    return check(ticket, context(bench, ticket.instrument))


def shown_change(bench, row_id, change):
    return check_change(bench.row(row_id), change, context(bench, "OZCZ7 C0450"))


def shown_release(bench, row_id):
    return check_release(bench.row(row_id), context(bench, "ESZ7"))


def edit_account(bench, name, **changes):
    account = bench.workspace.accounts.get(name).model_copy(update=changes)
    bench.workspace.change_accounts([account], source="test")


def new_give_up(bench, folder):
    edit_account(bench, "BETA02", give_up_firm="999")


def new_instruments(bench, folder):
    definitions = resource("demo/instruments.dat").read_bytes().replace(b"1150=12.25", b"1150=12.75")
    (folder / "secdef.dat").write_bytes(definitions)
    import_secdef(folder / "secdef.dat", bench.workspace.instruments)


def announce(bench, symbol, /, **changes):
    store = bench.workspace.instruments
    keep_definitions(bench.workspace)([store.by_symbol(symbol).model_copy(update=changes)])


def new_tick_on_the_feed(bench, folder):
    announce(bench, "OZCZ7 C0450", tick=Decimal("0.25"))


def new_rules(bench, folder):
    write_rules("version = 1\nmax_quantity = 900\n")


def new_operator(bench, folder):
    write_rules(OPERATORS)
    bench.do(commands.switch_operator, "OPER2")


@pytest.mark.parametrize(
    ("meanwhile", "named"),
    [
        (new_give_up, "the seller's give-up firm"),
        (new_instruments, "the instrument's definition"),
        (new_tick_on_the_feed, "the instrument's definition"),
        (new_rules, "the firm's rules"),
        (new_operator, "the operator"),
    ],
)
def test_a_deal_that_has_changed_since_its_confirmation_waits_for_another(bench, tmp_path, meanwhile, named):
    ticket = make_ticket()
    confirmed = shown(bench, ticket)
    meanwhile(bench, tmp_path)
    with pytest.raises(Refusal, match=named) as refusal:
        bench.submit(ticket, "token", confirmed)
    assert (refusal.value.problems[0].code, bench.written) == ("changed-since-confirmed", [])

    again = shown(bench, ticket)
    bench.submit(ticket, "token", again)
    assert [request.deal for _, request in bench.written] == [again.deal]


def test_the_time_agreed_is_the_one_that_was_shown(bench):
    confirmed = shown(bench, make_ticket())
    bench.run(40)
    assert bench.row(bench.submit(make_ticket(), confirmed=confirmed)).deal == confirmed.deal


def test_a_warning_that_was_not_shown_stops_it(bench):
    ticket = make_order()
    confirmed = shown(bench, ticket)
    bench.accept(bench.submit(ticket))
    with pytest.raises(Refusal, match="This repeats order"):
        bench.submit(ticket, confirmed=confirmed)
    assert len(bench.written) == 1


@pytest.fixture
def resting(bench):
    row_id = bench.submit(make_order())
    bench.accept(row_id)
    return row_id


def history(bench, row_id):
    return [(record.at, record.event) for record in bench.journal.records_of(row_id) if not record.is_message]


def test_the_warnings_of_a_change_are_recorded(bench, resting):
    change = TypedChange(price="24")
    bench.do(commands.modify, resting, change, shown_change(bench, resting, change))
    [recorded] = [event for _, event in history(bench, resting) if isinstance(event, events.ChangeConfirmed)]
    assert (recorded.price, [warning.code for warning in recorded.warnings]) == (24, ["far-from-settlement"])
    assert "Warned: 24'0 is far from" in deal_history(bench.row(resting), history(bench, resting))
    assert [request.price for _, request in bench.sent(Replace)] == [24]


def test_a_fill_after_a_change_was_shown_stops_it(bench, resting):
    change = TypedChange(quantity="20")
    confirmed = shown_change(bench, resting, change)
    bench.report(resting, "buy", "fill", 3)
    with pytest.raises(Refusal, match="state or fills"):
        bench.do(commands.modify, resting, change, confirmed)
    assert bench.sent(Replace) == []


def test_no_change_leaves_while_the_rules_are_broken(bench, resting):
    write_rules("version = [")
    with pytest.raises(Refusal, match="rules file"):
        bench.do(commands.modify, resting, TypedChange(price="13"))
    bench.do(commands.cancel, resting, None)
    assert (bench.sent(Replace), len(bench.sent(Cancel))) == ([], 1)


@pytest.fixture
def held(bench):
    row_id = bench.submit(make_ticket(**ES_FUTURE))
    bench.report(row_id, "buy", "accepted")
    bench.report(row_id, "buy", "fill", 5, last_price=bench.row(row_id).deal.price)
    bench.run(60)
    assert bench.row(row_id).held
    return row_id


def test_a_held_order_leaves_under_the_id_of_whoever_releases_it(bench, held):
    new_operator(bench, None)
    bench.do(commands.release, held, shown_release(bench, held))
    bench.run(1)
    operators = [
        (request.operator.id, request.deal.operator.location) for _, request in bench.sent(SendOrder)
    ]
    assert operators == [("OPER1", "US,IL"), ("OPER2", "GB")]
    assert [request.operator for request in bench.row(held).requests] == ["OPER1", "OPER2"]


@pytest.mark.parametrize(
    ("meanwhile", "code"),
    [
        (lambda bench: write_rules("version = ["), "rules-unreadable"),
        (lambda bench: write_rules("version = 1\nmax_quantity = 5"), "over-quantity-limit"),
        (lambda bench: write_rules(OPERATORS.replace("oper1", "OPER3")), "operator-not-listed"),
        (
            lambda bench: edit_account(bench, "BETA02", owner=bench.workspace.accounts.get("ALPHA01").owner),
            "same-owner",
        ),
        (lambda bench: announce(bench, "ESZ7", symbol="ESH9"), "id-reused"),
        (lambda bench: announce(bench, "ESZ7", last_trade=datetime(2020, 1, 1, tzinfo=UTC)), "expired"),
        (lambda bench: announce(bench, "ESZ7", tick=Decimal(7777)), "off-tick"),
    ],
)
def test_a_held_order_is_checked_when_it_is_released(bench, held, meanwhile, code):
    meanwhile(bench)
    with pytest.raises(Refusal) as refusal:
        bench.do(commands.release, held)
    bench.run(1)
    assert [problem.code for problem in refusal.value.problems] == [code]
    assert len(bench.written) == 1 and bench.row(held).held


def test_a_release_says_that_the_book_has_changed_and_needs_confirming_again(bench, held):
    confirmed = shown_release(bench, held)
    new_give_up(bench, None)
    with pytest.raises(Refusal, match="entry for BETA02 has changed"):
        bench.do(commands.release, held, confirmed)
    assert len(bench.written) == 1


def test_cancel_all_knows_an_operator_in_any_letter_case(bench, resting):
    new_operator(bench, None)
    assert bench.do(commands.cancel_all) == 0
    bench.do(commands.switch_operator, "OPER1")
    assert (bench.core.operator.id, bench.do(commands.cancel_all)) == ("oper1", 1)


def test_a_released_order_is_cancelled_with_the_orders_of_whoever_released_it(bench, held):
    new_operator(bench, None)
    bench.do(commands.release, held)
    bench.report(held, "sell", "accepted")
    assert bench.do(commands.cancel_all) == 1
    assert [request.orders[0].way for _, request in bench.sent(Cancel)] == ["sell"]
