import pytest

from tests.central import campaign
from tests.support.central import firm
from tests.support.postgres import Postgres


@pytest.mark.parametrize("seed", [1, 2])
def test_kills_and_crashes_lose_nothing_and_double_nothing(postgres, home, seed):
    with Postgres(*campaign.SETTINGS) as server:
        happened, found = campaign.run(server, home, 10, seed)
    assert happened["kills"] and happened["crashes"] and happened["records"]
    assert found == []


def test_it_fails_when_the_copy_is_broken(postgres, home):
    with Postgres(*campaign.SETTINGS) as server:
        assert "differs from its journal" in " ".join(campaign.run(server, home, 2, 1, "zero-bytes")[1])


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ("DELETE FROM crossticket.records WHERE seq = 2", "chain breaks at 3"),
        ("UPDATE crossticket.records SET body = 'x' WHERE seq = 2", "differs from its journal"),
        ("UPDATE crossticket.workstations SET head_seq = 1", "head is wrong"),
    ],
)
def test_the_comparison_notices_a_wrong_copy(postgres, change, told):
    with firm(postgres) as desk:
        anna = desk.workstation("ANNA")
        anna.cross()
        anna.rig.desk.stop()
        journals = {anna.sync().workstation: anna.workspace.journal_path}
        assert campaign.differences(desk, journals) == []
        desk.query(f"SET session_replication_role = replica; {change}")
        assert told in " ".join(campaign.differences(desk, journals))
