"""The built-in simulator's Drop Copy, which a practice profile gets with no setting."""

from contextlib import contextmanager

from crossticket.model.orders.actions import adoptable
from crossticket.model.times import SECOND
from tests.support.desks import PATIENCE, desk_on, make_order, make_profile


@contextmanager
def demo(*, compares=True):
    with desk_on(None, make_profile(secret_env="")) as rig:
        if compares:
            rig.desk.reconciler.grace = SECOND // 2
            rig.desk.start_drop_copy()
            assert rig.desk.wait_until(lambda: rig.desk.reconciler.state.phase == "live", PATIENCE)
        yield rig


def fill(rig, lots):
    rig.desk.simulator.seed("OZCZ7 C0450", "sell", lots, "12.5")
    return rig.submit(make_order(quantity=str(lots)))


def test_a_fill_lost_for_practice_is_found_and_a_restart_breaks_no_earlier_deal():
    with demo(compares=False) as rig:
        never_copied = rig.until(fill(rig, 3), lambda row: not row.is_open)
    with demo() as rig:
        rig.desk.practise("lose-fill")
        lost = rig.until(fill(rig, 4), adoptable)
        assert (lost.buy.filled, [one.kind for one in lost.breaks]) == (0, ["only-in-copy"])
        rig.desk.adopt(lost.id, adoptable(lost)).result(PATIENCE)
        matched = rig.until(fill(rig, 5), lambda row: row.matched)
    with demo() as rig:
        rig.desk.simulator.spoil("lose", on="copy")

        def found_missing(row):
            """Later copies prove it missing, and then the earlier deals have been compared too."""
            rig.desk.simulator.trade_elsewhere("OZCZ7 C0450", "buy", 1, "12.5")
            return row.breaks

        rig.until(fill(rig, 6), found_missing)
        earlier = [rig.desk.row(row.id) for row in (never_copied, lost, matched)]
        assert [(row.buy.filled, row.breaks) for row in earlier] == [(3, ()), (4, ()), (5, ())]
        assert earlier[2].matched and not earlier[0].matched
