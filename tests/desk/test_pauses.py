"""A timer never beats news that has arrived, and what the desk may have missed is said."""

import pytest

from crossticket.desk.engine import commands
from crossticket.model.events import Acknowledged, Alarm, Report
from crossticket.model.problems import Refusal
from crossticket.model.requests import SendCross, SendOrder
from crossticket.model.times import SECOND
from tests.support.desks import DAIRY, ES_FUTURE, make_order, make_ticket


@pytest.fixture
def waiting(bench):
    row_id = bench.submit(make_ticket(**ES_FUTURE))
    bench.report(row_id, "buy", "accepted")
    return row_id


def arrives_unread(bench, row_id):
    order = bench.row(row_id).buy
    fill = Report(
        kind="fill", cl_ord_id=order.cl_ord_id, exec_id="F", last_quantity=20, last_price=order.price
    )
    bench.session.inbox.append(fill)


def test_a_fill_that_lies_unread_stops_the_second_order(bench, waiting):
    arrives_unread(bench, waiting)
    bench.clock.pass_(6)
    bench.wake()
    bench.hear()
    bench.run(20)
    assert len(bench.sent(SendOrder)) == 1 and "traded 20" in bench.row(waiting).held


def test_an_r_cross_reads_the_socket_first_and_then_goes(bench):
    bench.submit(make_ticket(**DAIRY))
    bench.hear(Acknowledged(bench.written[0][1].id))
    bench.session.inbox.append(Alarm("News."))
    bench.clock.pass_(5.1)
    bench.wake()
    assert bench.sent(SendCross) == []
    bench.hear()
    assert len(bench.sent(SendCross)) == 1


def test_an_answer_that_lies_unread_is_not_silence(bench):
    row_id = bench.submit(make_order())
    bench.session.inbox.append(
        Report(kind="accepted", cl_ord_id=bench.row(row_id).buy.cl_ord_id, exec_id="A")
    )
    bench.clock.pass_(30)
    bench.wake()
    assert bench.states(row_id) == ("sent",)


def test_a_pause_holds_the_second_order_for_the_broker(bench, waiting):
    bench.clock.pass_(6)
    bench.core.event(bench.core.paused)
    bench.run(20)
    assert len(bench.sent(SendOrder)) == 1 and "paused" in bench.row(waiting).held
    bench.do(commands.release, waiting)
    assert len(bench.sent(SendOrder)) == 2


@pytest.mark.parametrize(
    ("seconds", "filled", "held"), [(0.5, True, True), (3, False, True), (0.5, False, False)]
)
def test_a_slow_commit_lets_no_news_slip_past(bench, waiting, monkeypatch, seconds, filled, held):
    commit = bench.journal.commit

    def slowly(batch, *arguments):
        commit(batch, *arguments)
        if any(entry.kind == "Requested" for entry in batch.entries):
            monkeypatch.setattr(bench.journal, "commit", commit)
            bench.clock.pass_(seconds)
            filled and arrives_unread(bench, waiting)

    monkeypatch.setattr(bench.journal, "commit", slowly)
    bench.run(6)
    bench.hear()
    assert (len(bench.sent(SendOrder)), bool(bench.row(waiting).held)) == (2 - held, held)
    if held:
        assert bench.row(waiting).sell.state == "waiting"
        bench.do(commands.release, waiting)
        assert (len(bench.sent(SendOrder)), bench.row(waiting).sell.state) == (2, "sent")


def test_a_live_side_is_marked_from_a_drop_or_a_start_until_the_link_is_back(bench):
    live, ended = bench.submit(make_order()), bench.submit(make_order(price="12"))
    bench.accept(live)
    bench.report(ended, "buy", "cancelled")
    bench.answers_dial = False
    bench.drop()
    assert (bench.row(live).link_down, bench.row(ended).link_down) == (True, False)
    bench.answers_dial = True
    bench.run(5)
    assert not bench.row(live).link_down
    bench.answers_dial = False
    bench.start()
    assert bench.row(live).link_down


def test_missing_reports_are_said_on_each_row_that_they_could_change(bench):
    filled, refused = bench.submit(make_order()), bench.submit(make_order(price="12"))
    bench.report(filled, "buy", "fill", 10)
    bench.report(refused, "buy", "rejected")
    bench.run(24 * 3600)
    resting = bench.submit(make_order(price="11"))
    bench.accept(resting)
    bench.hear(Alarm("Reports may be missing.", code="reports-missing"))
    rows = (bench.workspace.journal.row(row_id) for row_id in (filled, refused, resting))
    assert ["reports-missing" in {alert.code for alert in row.alerts} for row in rows] == [True, False, True]


def test_a_venue_that_is_ahead_of_the_journal_stops_sending(bench):
    bench.hear(Alarm("The venue has seen more of our messages.", code="journal-behind"))
    with pytest.raises(Refusal) as refusal:
        bench.submit(make_order())
    assert [problem.code for problem in refusal.value.problems] == ["journal-lost"]


@pytest.mark.parametrize(("offset", "words"), [(12 * 3600, "12 hours fast"), (-300, "5 minutes slow")])
def test_a_clock_that_differs_from_the_venues_is_said_once_and_until_it_agrees(bench, offset, words):
    for error in (offset, offset + 1):
        bench.session.sent_at = bench.clock.now().wall - error * SECOND
        bench.hear(Acknowledged("1"))
    [notice] = [notice for update in bench.updates for notice in update.notices]
    assert words in notice.text and bench.core.status.clock_offset == offset
    bench.session.sent_at = bench.clock.now().wall
    bench.hear(Acknowledged("1"))
    assert bench.core.status.clock_offset == 0


def test_one_late_message_is_not_a_wrong_clock(bench):
    for delay in (0, 9):
        bench.session.sent_at = bench.clock.now().wall - delay * SECOND
        bench.hear(Acknowledged("1"))
    assert bench.core.status.clock_offset == 0
