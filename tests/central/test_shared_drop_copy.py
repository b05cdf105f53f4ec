"""Real processes share one Drop Copy session on one simulator."""

import json
from contextlib import ExitStack
from unittest.mock import Mock

import pytest

from crossticket.central.shared_reception import receiving_for
from crossticket.desk.history import watching_the_desk
from crossticket.desk.reconciled import reconciled, reconciled_by_session
from crossticket.model.profile import Central
from crossticket_ui.window.drop_copy_badge import DropCopyBadge
from tests.support.central import eventually
from tests.support.deals import OPERATOR
from tests.support.desks import ES_FUTURE, PATIENCE
from tests.support.drop_copy import copied_venue


class Floor:
    def __init__(self, desk, simulator, profile):
        self.desk, self.simulator, self._profile = desk, simulator, profile
        with simulator.copy_front() as front:
            self._offend = front.offend = Mock(wraps=front.offend)

    @property
    def refused_logons(self):
        return sum(call.args[1] == "invalid logons" for call in self._offend.call_args_list)

    def seat(self, name, role="workstation", **changes):
        station = self.desk.workstation(name, role=role)
        own = {
            "name": name.lower(),
            "session": name[:3],
            "operator": OPERATOR.model_copy(update={"id": name}),
            "central": Central(url=station.url),
        }
        station._venue = self.simulator, self._profile.model_copy(update=own | changes)
        return station

    def supervisor(self):
        return self.seat("BOSS", "compliance", transport=None, gateways=())

    def trade(self):
        self.simulator.trade_elsewhere("ESZ7", "buy", 1, "6900.00")

    def holders(self):
        found = self.desk.query("SELECT holder FROM crossticket.copy_history WHERE holds ORDER BY at")
        return list(dict.fromkeys(name.rpartition(" ")[2] for (name,) in found))


@pytest.fixture
def floor(desk):
    desk.query(
        "UPDATE crossticket.copy_lease SET token = ''"
    )  # Or it looks restored, being a template's copy.
    with copied_venue() as (simulator, profile):
        yield Floor(desk, simulator, profile)


def has(count, *stations):
    def all_have():
        stores = [each.workspace.copies for each in stations]
        return all(len(store.after(0)) == count and store.state.phase == "live" for store in stores)

    eventually(all_have)


def test_one_holds_the_session_through_an_outage_and_hands_it_on_without_a_refused_logon(desk, floor):
    anna, boss = floor.seat("ANNA"), floor.supervisor()
    with ExitStack() as annas, ExitStack() as held:
        annas.enter_context(receiving_for(anna.workspace))
        floor.trade()
        has(1, anna)
        held.enter_context(watching_the_desk(boss.workspace))
        has(1, boss)
        holes = boss.workspace.copies.state.holes
        desk.server.crash()
        try:
            floor.trade()
            has(2, anna)
            eventually(lambda: boss.workspace.copies.state.phase == "down")
        finally:
            desk.server.start()
        has(2, anna, boss)
        assert floor.holders() == ["(anna)"]
        annas.close()
        floor.trade()
        has(3, boss)
        assert floor.holders() == ["(anna)", "(boss)"] and not floor.refused_logons
        assert boss.workspace.copies.state.holes == holes


def test_a_successor_loses_no_copy_though_the_last_holder_did_not_publish_its_numbers(desk, floor):
    anna, ben = floor.seat("ANNA"), floor.seat("BEN")
    with receiving_for(anna.workspace) as reception:
        floor.trade()
        has(1, anna)
        eventually(lambda: desk.query("SELECT 1 FROM crossticket.copy_lease WHERE phase = 'live'"))
        [(session, complete_to)] = desk.query("SELECT session, complete_to FROM crossticket.copy_lease")
        holes = anna.workspace.copies.state.holes
        floor.trade()
        has(2, anna)
        reception.prove()
        eventually(lambda: anna.workspace.copies.state.complete_to > complete_to)
    desk.query(
        "SET session_replication_role = replica; DELETE FROM crossticket.copies WHERE number > 1; "
        f"UPDATE crossticket.copy_lease SET session = '{json.dumps(session)}', complete_to = {complete_to}"
    )
    floor.trade()
    with receiving_for(ben.workspace):
        has(3, ben)
        assert ben.workspace.copies.state.holes == holes and floor.refused_logons == 1


def test_reconcile_covers_the_whole_desk_and_a_colleagues_order_is_ours(floor):
    anna, ben = floor.seat("ANNA"), floor.seat("BEN")
    anna.cross()
    floor.simulator.spoil("price", on="copy")
    bens = ben.cross(quantity="7")
    floor.trade()
    anna.sync(), ben.sync()
    result = reconciled_by_session(anna.workspace, bens.trade_date, 2 * PATIENCE)
    found = {each.kind: each.row_id for each in result.findings.breaks}
    assert (result.findings.matched, found) == (3, {"different": bens.id, "not-ours": ""}), result
    assert result.coverage.whole_desk and not result.shortfalls


def test_each_workstation_matches_its_own_deals_and_only_a_strangers_fill_is_not_ours(floor, qtbot):
    anna, ben = floor.seat("ANNA"), floor.seat("BEN", drop_copy=None)
    ben.rig.desk.start_central(), ben.rig.desk.start_drop_copy()
    qtbot.addWidget(badge := DropCopyBadge(ben.rig.desk))
    assert badge.isHidden()
    anna.rig.desk.start_drop_copy()
    rows = {station: station.cross(**ES_FUTURE) for station in (anna, ben)}
    floor.trade()
    for station, row in rows.items():
        assert not station.rig.until(row.id, lambda row: row.matched).breaks
        assert [each.id for each in station.rig.desk.rows()] == [row.id]
    qtbot.waitUntil(lambda: badge.text() == "Drop Copy: live" and not badge.isHidden())
    has(5, anna, ben)
    anna.sync()
    eventually(lambda: not ben.workspace.central_status.behind)
    day = rows[anna].trade_date
    [found] = reconciled(floor.supervisor().workspace, day, grace=0).findings.breaks
    assert (found.kind, found.theirs.source) == ("not-ours", "ZZZ007")
