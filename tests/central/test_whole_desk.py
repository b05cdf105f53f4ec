"""The whole desk in the window, on a real server."""

import threading
from contextlib import ExitStack, nullcontext
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest
from PySide6.QtWidgets import QApplication

from crossticket.central.sync import sync_once
from crossticket.desk import indexing
from crossticket.desk.history import search_the_desk
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.records import Entry, entry_for
from crossticket.journal.system_login import system_login
from crossticket.model import events
from crossticket.model.deal import Override
from crossticket.model.problems import Problem
from crossticket.model.times import to_nanoseconds
from crossticket.workspace.central_status import CentralStatus
from crossticket_ui.blotter import desk_deals
from crossticket_ui.blotter.actions import ROW_ACTIONS
from crossticket_ui.blotter.table.columns import PLACE
from crossticket_ui.window.application import Program
from crossticket_ui.window.copy_badge import copy_words
from tests.support.deals import OPERATOR, make_deal
from tests.support.desks import make_order
from tests.support.rows import Script
from tests.support.windows import Broker, open_window  # noqa: F401 (a fixture)


@pytest.fixture
def seat(qtbot, desk):
    """Opens a workstation's window, or a supervisor's."""
    with ExitStack() as held:

        def sit(station, *, supervising=False):
            broker, program = Broker(qtbot, station.profile), Program()
            held.callback(program.close)
            broker.window = (program.supervise if supervising else program.open)(station.profile)
            if not supervising:
                broker.desk, broker.ticket = broker.window.desk, broker.window.ticket
                broker.until(lambda: broker.desk.status.state == "ready")
                own = broker.desk.workspace
                broker.until(lambda: not own.lacks_desk_copy() or own.central_status.state == "refused")
            return broker

        yield sit


def script(station, row_id, ago=timedelta(), **deal):
    operator = OPERATOR.model_copy(update={"id": station.name})
    return Script(row_id, start=to_nanoseconds(datetime.now(UTC) - ago), operator=operator, **deal)


def record(station, *scripts, more=()):
    with Journal(station.workspace.journal_path) as journal:
        for each in scripts:
            row, day = each.row, each.row.trade_date
            entries = [*(entry_for(event, row.id, at) for at, event in each.history), *more]
            journal.commit(Batch(entries, {row.id: (day, None if row.is_open else day)}), each.now, day)
    station.sync()


def shown(deals, *columns):
    tree = deals.view.tree
    return sorted(
        " ".join(tree.index(place, PLACE[key]).data() for key in columns) for place in range(tree.rowCount())
    )


def pick(broker, choice, words):
    choice.setFocus()
    broker.press("Home")
    for _ in range(choice.count()):
        if not choice.currentText().startswith(words):
            broker.press("Down")
    assert choice.currentText().startswith(words)


def story(broker):
    broker.press("Ctrl+H")
    dialog = next(one for one in QApplication.topLevelWidgets() if one.isVisible() and hasattr(one, "export"))
    broker.until(dialog.text.toPlainText)
    told = dialog.text.toPlainText()
    dialog.close()
    return told


def test_no_key_acts_on_a_colleagues_deal_or_on_our_own_with_the_same_id(desk, seat):
    anna, ben = seat(desk.workstation("ANNA")), desk.workstation("BEN")
    anna.until(lambda: not anna.desk.workspace.lacks_desk_copy())
    submitted = anna.desk.submit(make_order(quantity="7"), "token")
    anna.until(submitted.done)
    row_id = submitted.result()
    anna.until(lambda: anna.desk.row(row_id).buy.state == "working")
    blotter, before = anna.window.blotter, anna.desk.row(row_id)
    anna.press("F6")
    assert blotter.action["cancel"].isEnabled()

    anna.press("F4")
    deals = blotter.whole_desk
    record(ben, script(ben, row_id).accepted().then(events.Noted("<b>By phone</b>", "BEN")))
    anna.until(
        lambda: shown(deals, "operator", "id", "quantity") == [f"ANNA {row_id} 7", f"BEN {row_id} 500"]
    )
    pick(anna, deals.operator, "BEN")
    anna.press("F6")
    assert shown(deals, "operator") == ["BEN"] and deals.view.chosen().row.deal.operator.id == "BEN"
    anna.press(*(spec.key for spec in ROW_ACTIONS if spec.key and spec.name != "history"))
    assert [spec.name for spec in ROW_ACTIONS if blotter.action[spec.name].isEnabled()] == ["history"]
    assert anna.front is anna.window and anna.field("quantity").text() == ""
    anna.settle()
    assert anna.desk.row(row_id) == before
    told = story(anna)
    assert "Note by BEN: <b>By phone</b>" in told and "ANNA" not in told

    anna.press("F4")
    assert blotter.view.isVisible() and not deals.isVisible() and blotter.action["cancel"].isEnabled()
    anna.until(lambda: anna.window.copy_badge.text() == "Central: up to date")


def test_a_supervisor_filters_reads_an_earlier_date_and_leaves_no_trace(desk, seat):
    anna, ben, week = desk.workstation("ANNA"), desk.workstation("BEN"), timedelta(days=7)
    warning = Problem(field="", message="A large order.", code="large")
    buyer = make_deal().buy.model_copy(update={"overrides": (Override(field="cti", book="4", typed="1"),)})
    old = script(anna, "9", week).filled()
    record(anna, old, script(anna, "1").doubted(), script(anna, "2").rejected("Credit limit"))
    changed = events.ChangeConfirmed(("buy",), None, 600, None, "BEN", (warning,))
    record(
        ben,
        script(ben, "1", buy=buyer).filled(),
        script(ben, "2", warnings=(warning,)).filled(),
        script(ben, "3").accepted().then(changed),
    )
    # With a login that could append, on a profile whose lock a broker holds.
    boss = desk.workstation("BOSS")
    assert boss.rig.desk.status.state == "ready"
    boss = seat(boss, supervising=True)
    deals = boss.window.deals
    boss.until(lambda: len(shown(deals, "id")) == 5)
    for words, rows in {
        "Unknown": ["ANNA 1"],
        "Rejects": ["ANNA 2"],
        "Overrides": ["BEN 1"],
        "Acknowledged": ["BEN 2", "BEN 3"],
    }.items():
        pick(boss, deals.toolbar.filter, words)
        boss.until(lambda rows=rows: shown(deals, "operator", "id") == rows)
    assert deals.toolbar.said.text() == "Read-only: 2 of 5 deals"
    boss.until(lambda: not deals.caveats.isVisible())  # They are looked at on a timer of their own.
    pick(boss, deals.toolbar.filter, "All")
    boss.until(lambda: deals.toolbar.days.count() == 2)
    pick(boss, deals.toolbar.days, f"{old.row.trade_date:%a}")
    boss.until(lambda: shown(deals, "operator", "id") == ["ANNA 9"])
    boss.press("F6")
    assert f"Confirmed by ANNA Login: {system_login()}" in " ".join(story(boss).split())
    assert desk.query("SELECT count(*) FROM crossticket.workstations") == [(2,)]


def test_the_view_says_what_it_cannot_vouch_for(desk, seat, postgres):
    ben = desk.workstation("BEN")
    record(ben, script(ben, "1").filled(), more=[Entry("Rebooked", b"{}", "1")])
    record(ben, script(ben, "2").filled(), more=[Entry("Submitted", b'{"basket": 1}', "3")])
    boss = seat(desk.workstation("BOSS", role="compliance"), supervising=True)
    deals, said = boss.window.deals, boss.window.deals.caveats.label.text
    boss.until(lambda: shown(deals, "id", "state") == ["1 ? Newer version", "2 ✓ Filled"])
    boss.until(lambda: "newer crossticket, and not listed: 1 deal on" in said())
    assert "quiet" not in said()
    desk.query("UPDATE crossticket.workstations SET seen_at = now() - interval '10 minutes'")
    boss.until(lambda: "Not heard from: BEN on" in said())
    postgres.crash()
    try:
        boss.until(lambda: "Not live" in said())
        boss.press("F6")
        assert "cannot be reached" in story(boss) and len(shown(deals, "id")) == 2
    finally:
        postgres.start()
    boss.until(lambda: "Not live" not in said())


def test_a_refusal_becomes_a_notice_once(desk, seat, postgres, qtbot):
    anna = seat(desk.workstation("ANNA", url=postgres.url(postgres.new_database("production"))))
    notices = anna.window.notices
    anna.until(lambda: "production" in notices.label.text())
    assert anna.window.copy_badge.text().startswith("▲ Central refused")
    anna.press("Ctrl+D")
    qtbot.wait(600)
    assert not notices.isVisible()


@pytest.mark.parametrize(
    ("state", "behind", "seconds", "words"),
    [
        ("behind", 4, 1, ("Central: up to date", "calm")),
        ("behind", 1200, 300, ("◐ Central: 1,200 records behind, 5 min", "warning")),
        ("unreachable", 1, 2, ("▲ Central offline · 1 record behind, 2 s", "warning")),
    ],
)
def test_the_header_is_calm_until_the_copy_is_really_behind(state, behind, seconds, words):
    now = datetime.now(UTC)
    assert copy_words(CentralStatus(state, behind, now - timedelta(seconds=seconds)), now) == words


def test_with_no_database_the_switch_says_how_to_join_one(open_window):  # noqa: F811
    broker = open_window()
    broker.type_cross()
    row_id = broker.send()
    broker.press("F4")
    deals = broker.window.blotter.whole_desk
    broker.until(lambda: shown(deals, "id") == [row_id])
    assert "[central]" in deals.caveats.label.text()
    broker.click(deals.toolbar.switch)
    assert not deals.isVisible()


def test_a_search_finds_every_workstations_deals_on_every_date(desk, seat, monkeypatch):
    monkeypatch.setattr("crossticket.journal.search.BLOCK", 4)
    anna, ben, week = desk.workstation("ANNA"), desk.workstation("BEN"), timedelta(days=7)
    other = make_deal().buy.model_copy(update={"account": "OTHER", "name": ""})
    record(anna, script(anna, "1", 3 * week).filled(), script(anna, "3", week).filled())
    record(ben, script(ben, "2", 2 * week).filled(), script(ben, "3", week, buy=other).filled())
    boss = seat(desk.workstation("BOSS"), supervising=True)
    deals = boss.window.deals
    for words in ("alpha01 cz7 450 call", "corn alpha01"):
        deals.toolbar.search.setText(words)
        boss.until(lambda: deals.toolbar.said.text() == "Read-only: 3 found, on all dates")
        assert shown(deals, "id", "operator") == ["1 ANNA", "2 BEN", "3 ANNA"]
        assert not deals.view.isColumnHidden(PLACE["date"])


def test_the_newest_deals_show_while_the_rest_are_read(desk, seat, monkeypatch):
    anna, week, let_through = desk.workstation("ANNA"), timedelta(days=7), threading.Event()
    record(anna, *(script(anna, str(n), week * (n < 4)).filled() for n in range(1, 7)))
    whole_day = desk_deals.desk_deals_on
    monkeypatch.setattr("crossticket.central.colleagues._SCREENFUL", 2)
    monkeypatch.setattr("crossticket.central.process.syncing_apart", lambda *_, **__: nullcontext())
    monkeypatch.setattr(desk_deals, "desk_deals_on", lambda *day: let_through.wait(60) and whole_day(*day))
    boss = seat(desk.workstation("BOSS"), supervising=True)
    deals = boss.window.deals
    boss.until(
        lambda: shown(deals, "id") == ["5", "6"] and "not all been fetched" in deals.caveats.label.text()
    )
    sync_once(deals._workspace)
    boss.until(lambda: shown(deals, "id") == ["4", "5", "6"] and deals.toolbar.days.count() == 2)
    deals.toolbar.days.setCurrentIndex(1)
    boss.until(lambda: shown(deals, "id") == ["2", "3"] and "Reading" in deals.toolbar.said.text())
    let_through.set()
    boss.until(lambda: shown(deals, "id") == ["1", "2", "3"] and "Reading" not in deals.toolbar.said.text())


@pytest.mark.parametrize("whole_desk", [False, True])
def test_the_window_indexes_ahead_so_that_a_search_works_out_no_words(desk, seat, monkeypatch, whole_desk):
    monkeypatch.setattr("crossticket_ui.blotter.finder._INDEX_FIRST_MS", 0)
    ended, index_ahead = threading.Event(), indexing.index_ahead
    monkeypatch.setattr(
        f"crossticket_ui.blotter.{'whole_desk' if whole_desk else 'panel'}.index_ahead",
        lambda *workspace, **which: index_ahead(*workspace, **which) or ended.set(),
    )
    anna = desk.workstation("ANNA")
    record(anna, script(anna, "1", timedelta(days=7)).filled())
    broker = seat(anna, supervising=whole_desk)
    broker.until(ended.is_set)
    monkeypatch.delattr("crossticket.journal.search.search_words")
    search = partial(search_the_desk, anna.workspace) if whole_desk else anna.workspace.journal.search
    assert sum(len(rows) for _, rows in search(["alpha01"], ())) == 1
