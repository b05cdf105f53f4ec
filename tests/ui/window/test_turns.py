from itertools import count

from crossticket_ui.widgets import turns
from crossticket_ui.widgets.turns import Turn


def test_a_view_waits_for_a_command_and_for_a_moment_after_anothers_work(broker, monkeypatch):
    class Clock:
        """Each look at it finds it a little later, and the first view's work takes a second."""

        now, looks = 0, count()

        def perf_counter(self):
            return self.now + next(self.looks) / 10_000

    clock, done, hurried = Clock(), [], [True]
    monkeypatch.setattr(turns, "time", clock)
    monkeypatch.setattr(Turn, "_free_at", 0.0)

    def slow():
        clock.now += 1
        done.append("slow")

    first = Turn(broker.window, slow, lambda: bool(hurried))
    second = Turn(broker.window, lambda: done.append("quick"), bool)
    first.take()
    assert done == []
    hurried.clear()
    first.take()
    second.take()
    assert done == ["slow"]
    broker.until(lambda: done == ["slow", "quick"])
