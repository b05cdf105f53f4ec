from types import SimpleNamespace

import pytest

from crossticket_ui.widgets import turns
from crossticket_ui.widgets.turns import Turn


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(turns, "time", clock)
    monkeypatch.setattr(Turn, "_free_at", 0.0)
    return clock


def test_a_view_waits_for_a_command_and_for_a_moment_after_anothers_work(qtbot, clock):
    done, hurried = [], [True]

    def slow():
        clock.now += 1
        done.append("slow")

    first, second = Turn(None, slow, lambda: bool(hurried)), Turn(None, lambda: done.append("quick"), bool)
    first.take()
    first.timeout.emit()
    assert done == []
    hurried.clear()
    second.take()
    first.timeout.emit()
    first.stop()
    second.timeout.emit()
    assert done == ["slow"]
    clock.now += 0.001
    qtbot.waitUntil(lambda: done == ["slow", "quick"])


def test_a_window_that_is_always_busy_starves_no_view(qtbot, clock):
    done = []
    turn = Turn(None, lambda: done.append(clock.now), bool)
    turn.take()
    for clock.now in range(1, 6):
        turn.timeout.emit()
    turn.stop()
    assert done == [5]
