from types import SimpleNamespace

import pytest

from crossticket.store import giving_way


@pytest.mark.parametrize(("others_share", "rested"), [(0, 0), (0.1, 0), (0.5, 1)])
def test_it_rests_only_while_other_threads_work_and_for_a_second_at_most(monkeypatch, others_share, rested):
    now, rests = 0.0, []

    def work():
        nonlocal now
        for item in range(1000):
            now += 0.002
            yield item

    clocks = SimpleNamespace(
        perf_counter=lambda: now,
        process_time=lambda: now,
        thread_time=lambda: now * (1 - others_share),
        sleep=rests.append,
    )
    monkeypatch.setattr(giving_way, "time", clocks)
    assert list(giving_way.giving_way(work())) == list(range(1000))
    assert sum(rests) == pytest.approx(rested)
