"""`crossticket certify`, against simulators on loopback."""

import json
import re
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest
import tomli_w

import crossticket
import crossticket_ui
from crossticket.desk.desk import Desk
from crossticket.files.config.toml import read_toml
from crossticket.files.exports import audit_csv
from crossticket.files.imports.secdef import ensure_demo_instruments
from crossticket.journal import rows_by_date
from crossticket.journal.journal import Journal
from crossticket.model.problems import Refusal
from crossticket.simulator import server
from crossticket.simulator.eligibility import Eligibility
from crossticket.support.certification import run
from crossticket.support.certification.bypass import CertifyingDesk
from crossticket.support.certification.plan import KINDS, STRATEGIES, Plan
from crossticket.support.certification.report import RunReport, is_loopback
from crossticket.support.certification.session import RunSession
from crossticket.workspace.workspace import Workspace
from crossticket_resources import resource
from crossticket_ui.cli.main import main
from tests.support.desks import SECRET_ENV, make_order, make_profile, make_ticket, venue
from tests.support.drop_copy import with_drop_copy
from tests.support.hurry import Hurry

DEMO_PLAN = read_toml(resource("certify-plan.toml"))
REJECTS = {f"scenario-{number}" for number in ("3", "4a", "4b", "4c", "13", "15")}
TRADES = {f"scenario-{number}" for number in (1, 2, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16)}
TESTS = {"remainder", "business-reject", "audit-trail", "recovery"}
STRATEGY_STEPS = {"strategy", "nested-strategy"}


def plan_with(*kinds, **changes):
    left_out = {*KINDS, *STRATEGIES} - set(kinds)
    return {key: value for key, value in DEMO_PLAN.items() if key not in left_out} | changes


def with_outcome(report, outcome):
    return {step["id"] for step in report["steps"] if step["outcome"] == outcome}


def step_of(report, step_id):
    return next(step for step in report["steps"] if step["id"] == step_id)


class Room:
    def __init__(self, folder, capsys, hurry, stack):
        self.folder, self.capsys, self.hurry, self.stack = folder, capsys, hurry, stack
        self.profile = None

    def open_venue(self, transport="ilink3", **changes):
        options = {"clock": self.hurry.clock.now}
        opened = venue(transport, pre_cross=5, simulator_options=options, **changes)
        self.hurry.simulator, self.profile = self.stack.enter_context(opened)
        with Workspace.open(self.profile) as workspace:
            ensure_demo_instruments(workspace.instruments)
        return self.hurry.simulator

    def write(self, name, values):
        (self.folder / name).write_text(tomli_w.dumps(values), "utf-8")
        return str(self.folder / name)

    def command(self, *arguments, plan=None):
        if self.profile:
            values = self.profile.model_dump(exclude_defaults=True, exclude_none=True)
            arguments += ("--profile", self.write("profile.toml", values))
        if plan:
            arguments += ("--plan", self.write("plan.toml", plan))
        with pytest.raises(SystemExit) as exit_:
            main(["certify", *arguments])
        return exit_.value.code, self.capsys.readouterr()

    def certify(self, plan=None):
        code, printed = self.command("--json", plan=plan)
        assert printed.out, printed.err
        return code, json.loads(printed.out)


@pytest.fixture
def room(tmp_path, capsys, monkeypatch):
    with ExitStack() as stack:
        yield Room(tmp_path, capsys, Hurry(monkeypatch), stack)


def test_every_step_passes_over_tcp_and_a_loopback_address_is_never_called_new_release(room):
    simulator = room.open_venue(environment="new-release")
    code, report = room.certify(DEMO_PLAN)

    assert with_outcome(report, "passed") == REJECTS | TRADES | TESTS | STRATEGY_STEPS, report
    assert (code, report["passed"], report["failed"], report["skipped"]) == (0, 24, 0, 0)
    assert report["environment"]["ran_in"] == "loopback"
    assert report["environment"]["gateways"] == [simulator.address]
    text = Path(report["report"]).read_text("utf-8")
    assert "nothing here shows that CME answered" in text
    assert "549 CrossType = 20 (R-Cross)" in text
    assert "certified" not in (text + json.dumps(report)).lower()

    def sent(step_id):
        messages = step_of(report, step_id)["messages"]
        return [
            each["name"] for each in messages if each["direction"] == "sent" and "518" not in each["name"]
        ]

    assert sent("scenario-1") == ["RequestForQuote543", "NewOrderCross544"]
    assert sent("scenario-3") == ["NewOrderCross544"]
    assert sent("scenario-7") == sent("scenario-13") == ["RequestForCross566"]
    assert sent("scenario-15") == ["RequestForQuote543", "RequestForCross566"]
    assert sent("nested-strategy") == ["SecurityDefinitionRequest560"] * 2 + ["RequestForCross566"]
    assert "RetransmitRequest508" in sent("recovery")
    record = simulator.record()
    assert len({order.cl_ord_id for order in record}) == len(record)
    assert not any(order.leaves for order in record)


@pytest.mark.parametrize("swapped", [False, True])
def test_it_says_what_drop_copy_shows_of_the_pairing_and_that_a_simulator_proves_nothing(room, swapped):
    simulator = room.open_venue(environment="new-release")
    room.profile = with_drop_copy(simulator, room.profile)
    if swapped:
        simulator.answer_wrongly("swapped-accounts", on="copy")
    pairing = room.certify(plan_with("c_only"))[1]["pairing"]
    assert (bool(pairing["matched"]), bool(pairing["swapped"])) == (not swapped, swapped)
    assert ("Do not set" if swapped else "no evidence for") + " pairing_confirmed" in pairing["text"]


def test_the_journal_marks_the_crosses_that_passed_our_check_and_keeps_their_windows(room):
    room.open_venue()
    _, report = room.certify(plan_with("c_only"))
    with Workspace.open(room.profile) as workspace, Journal(workspace.journal_path) as journal:
        rows = {s["id"]: rows_by_date.row(journal, s["rows"][-1]) for s in report["steps"] if s["rows"]}

    assert {step_id for step_id, row in rows.items() if row.notes} == {"scenario-15", "business-reject"}
    assert all(row.deal.reference == f"certify {step_id}" for step_id, row in rows.items())
    assert rows["scenario-15"].opens_at - rows["scenario-15"].announced_at >= 15 * 10**9
    assert with_outcome(report, "passed") == {"scenario-14", "scenario-15", "scenario-16", *TESTS}
    assert step_of(report, "scenario-5")["outcome"] == "skipped"
    assert "[r_default]" in step_of(report, "scenario-5")["detail"]


def test_a_revised_definition_or_a_missing_leg_fill_fails_its_step(room, monkeypatch):
    monkeypatch.setattr("crossticket.support.certification.steps.ANSWER_SECONDS", 2)  # That fill never comes.
    simulator = room.open_venue()
    simulator.answer_definitions("revise")
    with simulator.front() as front:
        whole = front.exchange.listing.leg_fills
        front.exchange.listing.leg_fills = lambda *fill: [
            leg for leg in whole(*fill) if leg.instrument.is_option
        ]
    code, report = room.certify(plan_with("not_eligible", *STRATEGIES))

    assert (code, with_outcome(report, "failed")) == (1, STRATEGY_STEPS)
    assert "not sent" in step_of(report, "strategy")["detail"]
    assert "no fill in the leg SR3Z7." in step_of(report, "nested-strategy")["detail"]


def test_the_demo_needs_no_plan_and_can_be_run_again(room, monkeypatch):
    def embedded(profile, instruments):
        room.hurry.simulator = server.Simulator(instruments, clock=room.hurry.clock.now)
        return room.hurry.simulator

    monkeypatch.setattr("crossticket.desk.engine.thread.embedded_for", embedded)
    code, report = room.certify()
    assert (code, report["passed"], report["environment"]["ran_in"]) == (0, 24, "built-in simulator")

    code, printed = room.command("--report", str(room.folder / "again.txt"), plan=plan_with("c_only"))
    assert code == 0
    assert "7 passed, 0 failed, 17 skipped." in printed.out
    assert "built-in simulator, not CME" in (room.folder / "again.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("how", "failed", "words"),
    [
        ("cross-type", {"3", "4a", "4b", "4c", "14", "15", "16"}, "has CrossType"),
        ("accept-any-cross", {"3", "4a", "4b", "4c", "15"}, "was not rejected"),
        ("swapped-accounts", {"3", "4a", "4b", "4c", "14", "15", "16"}, "BETA02"),
    ],
)
def test_a_wrong_answer_fails_its_steps(room, how, failed, words):
    room.open_venue().answer_wrongly(how)
    code, report = room.certify(plan_with("c_only", "not_eligible"))

    assert code == 1
    assert with_outcome(report, "failed") - TESTS == {f"scenario-{number}" for number in failed}
    assert all(words in step_of(report, f"scenario-{number}")["detail"] for number in failed)


def test_a_reject_where_a_trade_is_due_fails_with_the_reason(room):
    room.open_venue().settings.eligibility["DCZ7 C1800"] = Eligibility(("r-cross",))
    code, report = room.certify(plan_with("r_default"))
    assert (code, with_outcome(report, "failed")) == (1, {"scenario-7"})
    assert "CrossType ineligible" in step_of(report, "scenario-7")["detail"]


def test_a_reject_for_another_reason_does_not_pass(room):
    simulator = room.open_venue()
    simulator.pause("LOZ7 C7500")
    simulator.pause("ESZ7 C7000")
    _, report = room.certify(plan_with("r_only", "c_only"))
    assert "does not say" in step_of(report, "scenario-13")["detail"]
    assert step_of(report, "scenario-15")["outcome"] == "skipped"  # Its RFQ was refused, so it never left.
    assert with_outcome(report, "passed") == {"business-reject"}


def test_a_side_that_the_market_leaves_unfilled_fails(room):
    room.open_venue().seed("ESZ7 C7000", "sell", 20, "495")
    _, report = room.certify(plan_with("c_only"))
    assert step_of(report, "scenario-14")["outcome"] == "failed"
    assert "The sell side has no fill" in step_of(report, "scenario-14")["detail"]


def test_an_audit_trail_that_lacks_the_cross_fails(room, monkeypatch):
    room.open_venue()
    monkeypatch.setattr(audit_csv.CsvTrail, "add", lambda *_: None)
    code, report = room.certify(plan_with("c_only"))
    assert (code, with_outcome(report, "failed")) == (1, {"audit-trail"})


def test_fills_that_came_live_do_not_count_as_recovered(room, monkeypatch):
    room.open_venue()
    monkeypatch.setattr(RunSession, "stay_away", lambda _: None)
    _, report = room.certify(plan_with("c_only"))
    assert "nothing to recover" in step_of(report, "recovery")["detail"]
    assert "recovery" in with_outcome(report, "skipped")


@pytest.mark.parametrize(
    ("transport", "passed"),
    [("ilink2", TESTS), ("fix44", {"remainder", "audit-trail"}), ("fix50sp2", {"remainder", "audit-trail"})],
)
def test_what_a_transport_cannot_carry_is_skipped(room, transport, passed):
    room.open_venue(transport)
    code, report = room.certify()
    assert (code, with_outcome(report, "passed")) == (0, passed), report["steps"][-4:]
    assert f"The {transport} transport cannot carry" in step_of(report, "scenario-6")["detail"]


def test_a_run_in_which_no_step_could_run_is_not_a_success(room):
    room.open_venue("fix44")
    code, report = room.certify(plan_with("not_eligible"))
    assert (code, report["skipped"], report["environment"]["ran_in"]) == (2, 24, "nowhere")


def test_pre_registered_parties_pass_too(room):
    room.open_venue(options={"party_details": "pre-registered"})
    code, report = room.certify(plan_with("c_default"))
    assert (code, report["passed"]) == (0, 8)


@pytest.mark.parametrize("fault", [KeyboardInterrupt, ZeroDivisionError])
def test_what_rests_is_cancelled_when_the_run_is_cut_short(room, monkeypatch, fault):
    simulator = room.open_venue()
    submit = RunSession.submit

    def cut_short(bench, ticket):
        if ticket.kind == "order":
            bench.desk.submit(make_order(price="9'0"), "the broker's own").result()
        row_id = submit(bench, ticket)
        if ticket.reference == "certify remainder" and ticket.kind == "cross":
            bench.wait([row_id], lambda row: not row.unanswered)
            raise fault
        return row_id

    monkeypatch.setattr(RunSession, "submit", cut_short)
    code, printed = room.command("--json", plan=plan_with("c_only"))

    assert code == 4
    own, offer, buy, sell = simulator.record()[-4:]
    assert own.state == "working"
    assert (offer.leaves, buy.leaves, sell.leaves) == (0, 0, 0)
    if fault is KeyboardInterrupt:
        report = json.loads(printed.out)
        assert (report["stopped"], report["left_open"]) == ("The run was interrupted.", [])
        assert with_outcome(report, "skipped") >= TESTS


def test_a_cross_that_still_waits_is_aborted_on_ctrl_c(room, monkeypatch):
    simulator = room.open_venue()

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(RunSession, "wait", interrupt)
    code, report = room.certify(plan_with("r_default"))
    assert (code, report["passed"], report["left_open"], simulator.record()) == (4, 0, [], [])
    with Workspace.open(room.profile) as workspace, Journal(workspace.journal_path) as journal:
        row = rows_by_date.row(journal, *step_of(report, "scenario-1")["rows"])
    assert (row.buy.state, row.buy.text.split()[0]) == ("not-sent", "Aborted")


def test_a_venue_that_is_lost_with_a_cross_unanswered_gives_exit_4_and_names_the_row(room, monkeypatch):
    simulator = room.open_venue()
    submit = RunSession.submit

    def then_lose_it(bench, ticket):
        simulator.go_silent()
        row_id = submit(bench, ticket)
        simulator.go_down()
        bench.desk.wait_until(lambda: bench.row(row_id).unknown, 20)
        return row_id

    monkeypatch.setattr(RunSession, "submit", then_lose_it)
    for name in ("session.ANSWER_SECONDS", "session.PRE_CROSS_SECONDS"):
        monkeypatch.setattr(f"crossticket.support.certification.{name}", 0.01)
    monkeypatch.setattr("crossticket.desk.blocking_desk.ATTEMPTS", 1)
    code, report = room.certify(plan_with("c_only"))
    assert (code, report["passed"]) == (4, 0)
    assert report["left_open"] == step_of(report, "scenario-14")["rows"] != []


def test_no_gateway_gives_exit_4(room, monkeypatch):
    monkeypatch.setattr("crossticket.desk.blocking_desk.ATTEMPTS", 1)
    room.open_venue().go_down()
    code, report = room.certify()
    assert (code, report["skipped"], report["environment"]["ran_in"]) == (4, 24, "nowhere")
    assert "Could not connect" in report["stopped"]


def test_production_is_refused_with_no_connection(room, monkeypatch):
    monkeypatch.setenv(SECRET_ENV, "c2VjcmV0")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        gateways = ({"primary": f"127.0.0.1:{listener.getsockname()[1]}"},)
        room.profile = make_profile(environment="production", gateways=gateways)
        code, printed = room.command(plan=DEMO_PLAN)
        assert (code, printed.out) == (2, "")
        assert "refuses a production profile" in printed.err

        with Workspace.open(room.profile) as workspace:
            with pytest.raises(Refusal, match="production"):
                run.certify(workspace, Plan.model_validate(DEMO_PLAN))
            with pytest.raises(Refusal, match="production"):
                CertifyingDesk(workspace).submit_for_reject(make_ticket())
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"quantity": 10}, "quantity: It must be greater than 10"),
        ({"c_onyl": {}}, "Did you mean c_only?"),
        ({"c_only": DEMO_PLAN["r_only"]}, "c_only.instrument: By the rules in force, LOZ7 C7500 is"),
        ({"not_eligible": DEMO_PLAN["r_default"]}, "not_eligible.instrument: By the rules"),
        ({"not_eligible": {"instrument": "OGZ7 C4000", "price": "85.01"}}, "not_eligible.price: "),
        ({"r_only": {"instrument": "NONE", "price": 1}}, "r_only.instrument: "),
        ({"c_only": DEMO_PLAN["c_only"], "sell": {"account": "ALPHA01"}}, "wash trade"),
        ({"c_only": DEMO_PLAN["c_only"], "strategy": DEMO_PLAN["r_only"]}, "strategy.instrument: Give a"),
        (
            {"c_only": DEMO_PLAN["c_only"], "nested_strategy": DEMO_PLAN["strategy"]},
            "a covered spread's legs",
        ),
        ({}, "names no product"),
    ],
)
def test_a_mistake_in_the_plan_is_named_and_nothing_is_sent(room, changes, words):
    simulator = room.open_venue()
    code, printed = room.command(plan=plan_with(**changes))
    assert (code, simulator.record()) == (2, [])
    assert words in printed.err


def test_only_a_simulator_profile_has_a_default_plan(room):
    room.open_venue(environment="new-release")
    code, printed = room.command()
    assert code == 2
    assert "--template" in printed.err
    assert room.command("--template")[1].out == resource("certify-plan.toml").read_text("utf-8")


def test_a_profile_in_use_is_refused(room):
    room.open_venue()
    with Workspace.open(room.profile) as workspace, Desk(workspace):
        code, printed = room.command()
    assert code == 2
    assert "already running" in printed.err


def test_loopback_is_known_by_any_spelling_and_other_addresses_keep_the_profiles_word():
    assert all(map(is_loopback, ("127.8.9.1:1", "localhost:1", "0.0.0.0:1")))
    report = RunReport(make_profile(environment="new-release", gateways=({"primary": "192.0.2.1:1"},)), None)
    report.ran_at(["192.0.2.1:1"])  # Only read as a number: nothing connects to it.
    assert report.ran_in == "new-release"


def test_only_the_certify_command_can_reach_the_bypass():
    roots = (Path(package.__file__).parent for package in (crossticket, crossticket_ui))
    users = {
        path.relative_to(root).as_posix()
        for root in roots
        for path in root.rglob("*.py")
        if re.search(r"support\.certification|support import", path.read_text("utf-8"))
    }
    assert {user for user in users if not user.startswith("support/certification/")} == {"cli/certify.py"}
