from types import SimpleNamespace

import pytest

from crossticket.store import giving_way


@pytest.mark.parametrize(("kept_waiting", "rested"), [(0, 0), (0.001, 1)])
def test_it_rests_only_when_another_thread_took_its_turn_and_for_a_second_at_most(
    monkeypatch, kept_waiting, rested
):
    now, rests = 0.0, []

    def sleep(seconds):
        nonlocal now
        rests.append(seconds)
        now += seconds or kept_waiting

    def work():
        nonlocal now
        for item in range(1000):
            now += 0.001
            yield item

    monkeypatch.setattr(giving_way, "time", SimpleNamespace(perf_counter=lambda: now, sleep=sleep))
    assert list(giving_way.giving_way(work())) == list(range(1000))
    assert sum(rests) == pytest.approx(rested)
