"""The daily review, on a real server: what it lists, who may sign, and the supervisor's window."""

import time
from datetime import timedelta
from decimal import Decimal

import psycopg
import pytest
from PySide6.QtWidgets import QApplication

from crossticket.central.link import central_of
from crossticket.central.server import drop_copy, sign_offs
from crossticket.central.server.connection import connect
from crossticket.desk.review import backlog
from crossticket.desk.review.day import DayReview
from crossticket.dropcopy.reader import read_copy
from crossticket.dropcopy.store import Stored
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.records import Entry, entry_for
from crossticket.model import events
from crossticket.model.deal import Side
from crossticket.model.drop_copy import CopyState
from crossticket.model.problems import Problem, Refusal
from crossticket.model.reassignment import Portion, Reassigned
from crossticket.model.times import SECOND, to_nanoseconds
from crossticket.wording.review import item_text
from crossticket.workspace.pending_deals import pending_deals
from crossticket.workspace.workspace import Workspace
from crossticket_ui.window.application import Program
from tests.central.test_handover import claim, offer
from tests.central.test_whole_desk import seat, story  # noqa: F401 (a fixture)
from tests.support.copy_messages import fill
from tests.support.deals import OPERATOR, TUESDAY
from tests.support.desks import PATIENCE, make_ticket
from tests.support.rows import Script
from tests.support.windows import Broker

DAY = TUESDAY.date()
FAR = Problem(
    field="price", message="12'4 is far from the settlement.", blocking=False, code="far-from-settlement"
)
PASSED = FAR.model_copy(update={"code": "outside-band", "values": (("passed_by", "ANNA"),)})


@pytest.fixture(autouse=True)
def logins(monkeypatch):
    """Brokers act under their names in small letters, and the reviewer under `boss`."""
    now = {"broker": "anna", "reviewer": "boss"}
    monkeypatch.setattr("crossticket.journal.records.system_login", lambda: now["broker"])
    monkeypatch.setattr("crossticket.desk.review.day.system_login", lambda: now["reviewer"])
    monkeypatch.setattr(Workspace, "today", DAY)
    return now


@pytest.fixture
def boss(desk):
    return desk.workstation("BOSS", role="compliance")


def cross(row_id, buyer="A", seller="B", *, minute=0, days=0, by="ANNA", **deal):
    """An account is written `A`, or with its owner, `A/Elm`."""
    buy, sell = (Side(account=one[0], owner=one[2]) for one in (buyer.partition("/"), seller.partition("/")))
    start = to_nanoseconds(TUESDAY + timedelta(days=days, minutes=minute))
    operator = OPERATOR.model_copy(update={"id": by})
    return Script(row_id, start=start, buy=buy, sell=sell, operator=operator, **deal)


def write(path, script, since=0, day=None):
    row = script.row
    entries = [entry_for(event, row.id, at) for at, event in script.history[since:]]
    with Journal(path) as journal:
        span = {row.id: (row.trade_date, day or row.trade_date)}
        journal.commit(Batch(entries, span), script.now, day or row.trade_date)


def record(station, *scripts, since=0, day=None):
    for each in scripts:
        write(station.workspace.journal_path, each, since, day)
    station.sync()


def listed(review):
    return [(line.item.kind, *(each.row.id for each in line.item.deals)) for line in review.lines]


def sign(review, note="Checked the tape", **more):
    return review.sign_off({one.item.key: one.item.gist for one in review.read().lines}, note, **more)


def test_it_lists_each_kind_of_exception_across_workstations_and_nothing_else(desk, anna, boss):
    ben = desk.workstation("BEN")
    moved = Reassigned("buy", (Portion(side=Side(account="Z"), quantity=500),), "ANNA", "Wrong account")
    rate = events.RateCorrected("buy", "M", None, Decimal(1), True, "ANNA", "Agreed late")
    broken = events.BreakFound(way="buy", key="k", kind="only-in-record", text="Drop Copy has no such fill.")
    record(
        anna,
        cross("1", "A/Elm", "B").filled(),
        cross("2", "C", "D", minute=2).filled(),
        cross("3", "E", "F", minute=4, warnings=(FAR, PASSED)).filled(),
        cross("4", "G", "H", minute=5).filled().then(moved),
        cross("5", "I", "J", minute=6).filled().bust("buy"),
        cross("6", "K", "L", minute=7).doubted().then(events.Decided("buy", "not-sent", "Phoned", "CARL")),
        cross("7", "M", "N", minute=8).filled().then(rate),
        cross("8", "O", "P", minute=9).filled().then(broken),
        cross("20", "Q", "R", minute=10).filled(),
        # No exceptions: what never traded, an allocation, one order in three parts, and another date.
        cross("30", "S", "T").rejected("No"),
        cross("31", "T", "S", minute=1).filled(),
        cross("32", "U", "V").filled().then(Reassigned("buy", moved.portions, "ANNA")),
        *(cross(f"4{n}", "W", "X", quantity=n + 1, parent_id="40" * bool(n)).filled() for n in range(3)),
        cross("50", "B", "A", days=-1, warnings=(FAR,)).filled(),
    )
    record(
        ben,
        cross("1", "B", "A2/ELM", minute=1, by="BEN").filled(),
        cross("9", "C", "D", minute=3, by="BEN").filled(),
        cross("21", "Q", "R", minute=100, by="BEN").filled(),
        cross("22", "Q", "R", minute=200, by="BEN").filled(),
    )
    review = DayReview(boss.workspace, DAY).read()
    assert listed(review) == [
        ("reversal", "1", "1"),
        ("repeat", "9", "2"),
        ("passed", "3"),
        ("price", "3"),
        ("correction", "4"),
        ("correction", "5"),
        ("decision", "6"),
        ("correction", "7"),
        ("break", "8"),
        ("pair", "22", "21", "20"),
    ]
    words = [item_text(line.item) for line in review.lines]
    assert "Wrong account" in words[4] and "Phoned" in words[6] and "no such fill" in words[8]
    assert words[9] == "Q and R crossed 3 times, on 2 workstations"
    assert {"ANNA", "BEN"} <= set(review.lines[0].item.operators) and "CARL" in review.lines[6].item.operators
    assert review.open == len({line.item.key for line in review.lines}) == 10 and not review.caveats


def test_a_sign_off_is_on_the_record_and_an_item_that_changes_is_open_again(desk, anna, boss):
    deal, review = cross("1", warnings=(FAR,)).filled(), DayReview(boss.workspace, DAY)
    record(anna, deal)
    with pytest.raises(Refusal, match="Write a note"):
        sign(review, "  ")
    assert sign(review).open == 0
    with central_of(boss.profile) as connection:
        [signed] = sign_offs.signed_between(connection, DAY, DAY)
    assert (signed.event.operator, signed.system_login, signed.event.rows) == ("BOSS", "boss", ("1",))
    assert signed.database_login in boss.url and "far from the settlement" in signed.event.text
    record(anna, deal.then(events.Noted("Told the customer", "ANNA")), since=-1)
    [line] = DayReview(boss.workspace, DAY).read().lines
    assert not line.is_open
    tomorrow = DAY + timedelta(days=1)
    record(anna, deal.bust("buy"), since=-1, day=tomorrow)
    with pytest.raises(Refusal, match="has changed"):
        review.sign_off({line.item.key: line.item.gist}, "Fine")
    assert [(one.is_open, len(one.sign_offs)) for one in review.read().lines] == [(True, 1)]
    assert listed(DayReview(boss.workspace, tomorrow).read()) == [("correction", "1")]
    for change in ("DELETE FROM crossticket.sign_offs", "UPDATE crossticket.sign_offs SET note = 'x'"):
        with pytest.raises(psycopg.Error, match="append-only"):
            desk.query(change)


@pytest.mark.parametrize("part", ["entered", "decided", "system login", "database login", "not compliance"])
def test_nobody_signs_their_own_and_the_server_refuses_by_itself(desk, anna, logins, monkeypatch, part):
    reviewer = desk.workstation("BOSS", role="workstation" if part == "not compliance" else "compliance")
    decided = events.Decided("buy", "not-sent", "Phoned", "boss" if part == "decided" else "ANNA")
    record(anna, cross("1", "C", "D", warnings=(FAR,)).filled())
    logins["broker"] = "boss" if part == "system login" else "anna"
    record(anna, cross("2", minute=1, by="Boss" if part == "entered" else "ANNA").doubted().then(decided))
    if part == "database login":
        login = psycopg.conninfo.conninfo_to_dict(reviewer.url)["user"]
        desk.query(f"UPDATE crossticket.workstations SET login = '{login}'")
    review, barred = DayReview(reviewer.workspace, DAY), part == "not compliance"
    with pytest.raises(Refusal, match="Only a compliance login" if barred else "A colleague must"):
        sign(review)
    monkeypatch.setattr("crossticket.desk.review.day.own_item", lambda *_: "")
    monkeypatch.setattr(sign_offs, "may_sign", lambda _: True)
    with pytest.raises(Refusal, match="permission denied" if barred else "took part in deal"):
        sign(review)
    assert desk.query("SELECT 1 FROM crossticket.sign_offs") == []


def test_it_says_whose_record_is_incomplete(desk, anna, boss):
    record(anna, cross("1").filled())
    with Journal(anna.workspace.journal_path) as journal:
        journal.commit(Batch([Entry("FromTheFuture", b"{}", "1")]), cross("1").now + SECOND, DAY)
    anna.sync()
    desk.query("UPDATE crossticket.workstations SET journal_seq = head_seq + 5")
    behind, newer = DayReview(boss.workspace, DAY).read().caveats
    assert "is behind in copying" in behind and "newer crossticket" in newer


def test_earlier_dates_are_read_once_and_again_only_when_they_change(anna, boss, monkeypatch):
    old, monday, friday = (
        cross("1", days=-4, warnings=(FAR,)).filled(),
        DAY - timedelta(1),
        DAY - timedelta(4),
    )
    record(
        anna,
        cross("0", days=-70, warnings=(FAR,)).filled(),
        old,
        cross("2", days=-1, warnings=(FAR,)).filled(),
    )
    read = []
    monkeypatch.setattr(backlog, "DayReview", lambda own, day: read.append(day) or DayReview(own, day))

    def counted():
        read.clear()
        while (found := backlog.count_backlog(boss.workspace)).uncounted:
            pass
        return found.open, read

    assert counted() == ({friday: 1, monday: 1}, [monday, friday])
    record(anna, cross("3").filled())
    assert counted() == ({friday: 1, monday: 1}, [])
    sign(DayReview(boss.workspace, friday))
    assert counted() == ({friday: 0, monday: 1}, [friday])
    record(anna, old.bust("buy"), since=-1, day=DAY)
    assert counted() == ({friday: 1, monday: 1}, [friday])
    (boss.workspace.folder / "review-counts.json").write_text("{")
    assert counted() == ({friday: 1, monday: 1}, [monday, friday])


def statuses(pane):
    model = pane.view.model()
    return [model.index(place, 4).data() for place in range(model.rowCount())]


def test_a_reviewer_reads_and_signs_with_the_keys(desk, anna, boss, seat):  # noqa: F811
    first = cross("1", warnings=(FAR,)).filled()
    record(
        anna, cross("0", days=-1, warnings=(FAR,)).filled(), first, cross("2", "B", "A", minute=1).filled()
    )
    record(anna, cross("3", "C", "D", minute=2, by="BOSS", warnings=(PASSED,)).filled())
    user = seat(boss, supervising=True)
    pane = user.window.review
    user.until(lambda: user.window.tabs.tabText(1) == "Daily review: 4 open")
    assert pane.count.text() == "3 of 3 open" and pane.earlier.text().startswith("1 open on 1 earlier date")
    user.press("F7", "End")
    assert "Your operator ID, BOSS, took part" in pane.said.text()
    user.press("Up")
    assert "Confirmed by ANNA" in story(user)
    user.press("Shift+Up", "Return", "Return")
    assert "Write a note" in pane.said.text() and pane.sign.text() == "Sign off 2"
    user.type("Both <b>fine</b>")
    user.hold("Return")
    user.until(lambda: pane.said.text() == "Signed off.")
    assert statuses(pane) == ["Signed off by BOSS", "Signed off by BOSS", "Open"]
    assert desk.query("SELECT note FROM crossticket.sign_offs") == [("Both <b>fine</b>",)] * 2
    user.press("Down", "Up")
    assert "Both <b>fine</b>" in pane.details.toPlainText()
    record(anna, first.bust("buy"), since=-1)
    user.press("F5")
    user.until(lambda: "Open again: it changed" in statuses(pane))
    assert "has changed" in pane.said.text() and not pane.view.selectionModel().hasSelection()
    pane.days.setFocus()
    user.press("Down")
    user.until(lambda: pane.count.text() == "1 of 1 open")
    user.press("F6")
    assert user.window.deals.isVisible() and not pane.isVisible()


def test_a_lone_workstation_signs_in_its_journal(qtbot, logins):
    user, program = Broker(qtbot, None), Program()
    try:
        window = user.window = program.supervise(None)
        pane, workspace = window.review, window.workspace
        write(workspace.journal_path, cross("1", warnings=(FAR,)).filled())
        user.press("F5")
        user.until(lambda: statuses(pane) == ["Open"])
        user.press("End", "Return")
        user.type("Fine")
        user.press("Return")
        user.until(lambda: "your own operator ID" in pane.said.text())
        user.type("anna")
        user.press("Return")
        user.until(lambda: "A colleague must" in pane.said.text())
        pane.reviewer.selectAll()
        user.type("BOSS")
        user.press("Return")
        user.until(lambda: statuses(pane) == ["Signed off by BOSS"])
        assert [one.event.note for one in workspace.journal.records() if one.kind == "SignedOff"] == ["Fine"]
        assert QApplication.focusWidget() is pane.view
    finally:
        program.close()


def publish(desk, *raws, state):
    """As the holder of the desk's session does."""
    with connect(desk.server.url(desk.database), "") as connection:
        drop_copy.hold(connection, drop_copy.lease(connection), drop_copy.Holder("t", "f", "vm (anna)"))
        drop_copy.publish(connection, [(Stored(0, read_copy(raw).key, 1, raw), DAY) for raw in raws])
        drop_copy.tell(connection, "t", state, {})


def copied(deal, way, trade, changes=None):
    row = deal.row
    order = {1: row.deal.sides[way].account, 11: deal.ids[way], 37: f"9{deal.ids[way]}", 57: "ANNA"}
    terms = {48: row.deal.instrument.security_id, 54: 1 if way == "buy" else 2, 31: "12.5", 32: 500}
    return fill(trade, order | terms | {107: row.deal.instrument.symbol} | (changes or {}))


def test_it_lists_drop_copys_breaks_and_what_is_not_ours(desk, anna, boss, monkeypatch):
    deal, review = cross("1").accepted(), DayReview(boss.workspace, DAY)
    for trade, way in enumerate(("buy", "sell"), 1):
        deal.fill(way, 500, exec_id=read_copy(fill(trade)).report.exec_id)
    record(anna, deal)
    publish(desk, copied(deal, "buy", 1), state=CopyState("down", "No answer.", deal.history[0][0]))
    down, waiting = review.read().caveats
    assert "Drop Copy is down" in down and "not yet compared with Drop Copy: 1" in waiting
    assert listed(review.read()) == []
    monkeypatch.setattr(Workspace, "today", DAY + timedelta(1))
    assert backlog.count_backlog(boss.workspace).open == {DAY: 0}
    publish(desk, copied(deal, "sell", 2, {32: 499}), fill(3), state=CopyState("live", "", time.time_ns()))
    found = review.read()
    assert sorted(listed(found)) == [("break", "1"), ("not-ours",)] and not found.caveats
    words = " ".join(item_text(line.item) for line in found.lines)
    assert "quantity 499, and we have 500" in words and "for ACME" in words
    assert backlog.count_backlog(boss.workspace).open == {DAY: 2}
    with pytest.raises(Refusal, match="JSMITH, took part"):
        sign(DayReview(desk.workstation("JSMITH", role="compliance").workspace, DAY))
    assert sign(review).open == 0
    # Its workstation comes back and records the same break, which is no change.
    [same] = next(line.item.breaks for line in found.lines if line.item.deals)
    event = events.BreakFound(
        way="sell", key=same.key, kind=same.kind, fields=same.fields, text="It differs."
    )
    record(anna, deal.then(event), since=-1)
    assert (len(review.read().lines), review.read().open) == (2, 0)
    record(anna, deal.then(events.BreakDecided("sell", same.key, "Phoned", "ANNA")), since=-1)
    assert review.read().open == 1


def test_a_late_bust_that_only_the_copy_has_is_a_break_of_its_deal(desk, anna, boss):
    row_id = str(to_nanoseconds(TUESDAY - timedelta(1)) // 1_000_000)
    deal = cross(row_id, days=-1).accepted()
    for trade, way in enumerate(("buy", "sell"), 1):
        deal.fill(way, 500, exec_id=read_copy(fill(trade)).report.exec_id)
    record(anna, deal)
    bust = copied(deal, "buy", 7, {19: "TN0000001", 20: 1, 39: "H", 150: "H"})
    publish(desk, bust, state=CopyState("live", "", time.time_ns()))
    assert listed(DayReview(boss.workspace, DAY).read()) == [("break", row_id)]


def test_a_lone_workstation_counts_a_date_that_has_only_a_fill_that_is_not_ours(monkeypatch):
    monkeypatch.setattr(Workspace, "today", DAY + timedelta(1))
    with Workspace.open(None) as workspace:
        review = DayReview(workspace, DAY)
        for trade in (1, 2):
            workspace.copies.add([(fill(trade), 1)], state=CopyState("live", "", time.time_ns()))
            assert listed(review.read()) == [("not-ours",)] * trade
            assert backlog.count_backlog(workspace).open == {DAY: trade}
        assert sign(review, operator="BOSS").open == 0
        assert backlog.count_backlog(workspace).open == {DAY: 0}


def test_it_lists_what_two_real_desks_sent(desk, anna, boss):
    ben = desk.workstation("BEN")
    first = anna.cross()
    second = ben.cross(buy={"account": first.deal.sell.account}, sell={"account": first.deal.buy.account})
    anna.sync(), ben.sync()
    review = DayReview(boss.workspace, first.trade_date)
    assert ("reversal", second.id, first.id) in listed(review.read())
    with pytest.raises(Refusal, match="BEN, took part"):
        sign(DayReview(desk.workstation("BEN", role="compliance", name="ben2").workspace, first.trade_date))
    assert sign(review).open == 0


def test_whoever_only_parked_or_handed_over_a_deal_cannot_sign_it_off(desk, anna, logins, monkeypatch):
    monkeypatch.setattr("crossticket.desk.engine.parking.system_login", lambda: logins["broker"])
    ben, carl = desk.workstation("BEN"), desk.workstation("CARL")
    offered = offer(anna)
    anna.sync(), logins.update(broker="ben"), claim(ben, offered)
    (deal,) = pending_deals(ben.workspace)
    offered = ben.rig.desk.offer(deal.token).result(PATIENCE)
    ben.sync(), logins.update(broker="carl"), claim(carl, offered)
    (deal,) = pending_deals(carl.workspace)
    carl.rig.desk.start_central()
    row_id = carl.rig.desk.submit(make_ticket(), deal.token).result(PATIENCE)
    carl.rig.until(row_id, lambda row: not row.is_open)
    carl.rig.simulator.bust()
    day = carl.rig.until(row_id, lambda row: row.buy.busted and row.sell.busted).trade_date
    carl.sync()
    for operator, login in (("ANNA", "boss"), ("BEN", "boss"), ("BOSS", "anna"), ("BOSS", "ben")):
        logins["reviewer"] = login
        review = DayReview(
            desk.workstation(operator, role="compliance", name=operator + login).workspace, day
        )
        with pytest.raises(Refusal, match="A colleague must"):
            sign(review)
        with monkeypatch.context() as patch, pytest.raises(Refusal, match="took part in deal"):
            patch.setattr("crossticket.desk.review.day.own_item", lambda *_: "")
            sign(review)
    logins["reviewer"] = "boss"
    assert sign(review).open == 0
