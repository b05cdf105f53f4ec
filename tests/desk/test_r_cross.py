"""An R-Cross leaves inside its window, or not at all."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from crossticket.desk.engine import commands
from crossticket.model.events import Acknowledged, NotApplied, RequestRejected
from crossticket.model.problems import Refusal
from crossticket.model.requests import AskQuote, SendCross
from crossticket.wording.deal.outcome import order_text
from tests.support.bench import benched
from tests.support.desks import DAIRY, make_ticket

NOT_SENT = ("not-sent", "not-sent")


def announce(bench, **changes):
    row_id = bench.submit(make_ticket(**DAIRY | changes))
    return row_id, bench.sent(AskQuote)[-1][1].id


def test_a_c_cross_goes_at_once_with_no_rfq(bench):
    row_id = bench.submit(make_ticket())
    assert [type(request) for _, request in bench.written] == [SendCross]
    assert bench.states(row_id) == ("sent", "sent")


@pytest.mark.parametrize(
    ("changes", "wait"),
    [({}, 5), ({"protocol": "default"}, 5), ({"instrument": "OZCZ7 C0450", "price": "12'4"}, 15)],
)
def test_it_leaves_at_the_first_legal_moment_after_the_ack(bench, changes, wait):
    row_id, rfq = announce(bench, **changes)
    bench.run(2)
    bench.hear(Acknowledged(rfq))
    acked = bench.clock.now()
    assert bench.states(row_id) == ("waiting", "waiting")
    bench.run(wait + 1)
    [(left, _)] = bench.sent(SendCross)
    assert wait <= left.steady - acked.steady <= wait + 0.5
    assert abs(bench.row(row_id).opens_at - left.wall) < 1_000_000


@pytest.mark.parametrize("answer", [RequestRejected, NotApplied])
def test_a_failed_rfq_ends_it_with_the_reason(bench, answer):
    row_id, rfq = announce(bench)
    bench.hear(answer(rfq, "Not today."))
    bench.run(60)
    assert bench.states(row_id) == NOT_SENT
    assert "Not today." in bench.row(row_id).buy.text
    assert not bench.sent(SendCross)


def test_an_ack_after_the_desk_gave_up_revives_nothing(bench):
    row_id, rfq = announce(bench)
    bench.run(11)
    bench.hear(Acknowledged(rfq))
    bench.run(60)
    assert (bench.states(row_id), bench.sent(SendCross)) == (NOT_SENT, [])


def test_abort_stops_it_and_is_refused_once_it_has_left(bench):
    row_id, rfq = announce(bench)
    bench.hear(Acknowledged(rfq))
    bench.run(4.9)
    bench.do(commands.abort, row_id)
    bench.run(60)
    assert (bench.states(row_id), bench.sent(SendCross), bench.row(row_id).alerts) == (NOT_SENT, [], ())

    row_id, rfq = announce(bench)
    bench.hear(Acknowledged(rfq))
    bench.run(6)
    with pytest.raises(Refusal, match="Too late"):
        bench.do(commands.abort, row_id)


@pytest.mark.parametrize("interrupt", ["drop", "start"])
def test_a_drop_or_a_restart_ends_the_wait_for_good(bench, interrupt):
    row_id, rfq = announce(bench)
    bench.hear(Acknowledged(rfq))
    getattr(bench, interrupt)()
    bench.run(60)
    assert bench.core.status.state == "ready"
    assert (bench.states(row_id), bench.sent(SendCross)) == (NOT_SENT, [])


def test_a_commit_that_stalls_past_the_window_writes_nothing(bench, monkeypatch):
    row_id, rfq = announce(bench)
    bench.hear(Acknowledged(rfq))
    commit = bench.journal.commit
    monkeypatch.setattr(bench.journal, "commit", lambda *batch: (commit(*batch), bench.clock.pass_(40)))
    bench.run(6)
    assert (bench.states(row_id), bench.sent(SendCross), bench.session.taken_back) == (NOT_SENT, [], 1)
    assert "window" in bench.row(row_id).buy.text
    bench.start()
    assert bench.states(row_id) == NOT_SENT


SECONDS = st.floats(0, 35)
DISTURBANCE = st.tuples(st.sampled_from(["run", "suspend", "blind suspend", "clock set back"]), SECONDS)


def disturb(bench, disturbances):
    """Returns how much time really passed."""
    for kind, seconds in disturbances:
        if kind == "run":
            bench.run(seconds)
        elif kind == "clock set back":
            bench.clock.pass_(-seconds, steady=False)
            bench.set_back += seconds
        else:
            bench.clock.pass_(seconds, steady=kind == "suspend")
            bench.wake()


@settings(max_examples=60)
@given(before=st.lists(DISTURBANCE, max_size=2), after=st.lists(DISTURBANCE, max_size=3), corn=st.booleans())
@example(before=[("run", 9.9)], after=[], corn=True)
@example(before=[], after=[("run", 4), ("blind suspend", 27)], corn=False)
@example(before=[("blind suspend", 26)], after=[], corn=False)
@example(before=[], after=[("suspend", 29.5)], corn=False)
def test_no_clock_can_put_it_outside_its_window(before, after, corn):
    kinds = {kind for kind, _ in before + after}
    if {"blind suspend", "clock set back"} <= kinds:
        after = before = []  # With both clocks wrong at once, nothing on the machine knows the time.
    with benched(f"bench{next(NAMES)}") as bench:
        bench.set_back = 0.0
        written_at = []
        write = bench.write
        bench.write = lambda *data: (write(*data), written_at.append(true_time(bench)))
        row_id, rfq = announce(bench, **({"instrument": "OZCZ7 C0450", "price": "12'4"} if corn else {}))
        disturb(bench, before)
        bench.hear(Acknowledged(rfq))
        acked = true_time(bench)
        disturb(bench, after)
        bench.run(40)
        if bench.sent(SendCross):
            announced, left = written_at
            assert left - acked >= (15 if corn else 5)
            assert left - announced <= 29.001
        else:
            assert bench.states(row_id) == NOT_SENT
            assert before or after


NAMES = iter(range(10**6))


def true_time(bench):
    return bench.clock.now().wall / 1e9 + bench.set_back


def test_the_message_rate_never_pushes_it_out_of_its_window():
    with benched(messages_per_second=10) as bench:
        row_id, rfq = announce(bench)
        bench.hear(Acknowledged(rfq))
        acked = bench.clock.now().steady
        bench.run(3)
        for lots in range(1, 21):
            bench.do(commands.ask_quote, "OZCZ7 C0500", None, str(lots))
        bench.run(9)
        [(left, _)] = bench.sent(SendCross)
        assert 5 <= left.steady - acked <= 5.5
        assert len(bench.written) == 22
        for start, _ in bench.written:
            within_a_second = [r for now, r in bench.written if 0 <= now.steady - start.steady <= 1]
            assert sum(map(bench.transport.cost, within_a_second)) <= 10
        assert bench.states(row_id) == ("sent", "sent")


def test_an_unanswered_rfq_leaves_no_doubt_about_the_cross(bench):
    row_id, _ = announce(bench)
    bench.run(60)
    assert bench.states(row_id) == NOT_SENT
    assert order_text(bench.row(row_id).buy).endswith("did not answer it. The cross was not sent.")
