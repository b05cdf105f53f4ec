import time
from urllib.parse import quote

import pytest

from crossticket.central.copier import Copier
from crossticket.central.link import central_of
from crossticket.model.problems import Refusal
from crossticket.support.doctor.central import check_central


def faults(workstation):
    found = check_central(workstation.profile, workstation.workspace.folder)
    return "\n".join(f"{each.outcome} {each.text}" for each in found if each.outcome != "ok")


def test_it_follows_a_workstation_from_joining_to_current(desk):
    anna = desk.workstation("ANNA")
    assert faults(anna).startswith("warning This workstation has not joined")
    assert desk.query("SELECT * FROM crossticket.workstations") == []
    anna.sync()
    anna.cross()
    anna.rig.desk.stop()
    behind = faults(anna)
    anna.sync()
    ((count,),) = desk.query("SELECT count(*) FROM crossticket.records")
    assert behind.startswith(f"warning The copy is {count} records behind")
    assert faults(anna) == ""
    desk.query("UPDATE crossticket.workstations SET head_seq = head_seq + 1")
    assert faults(anna).startswith("failed This journal does not continue workstation 1")


def test_it_names_too_many_rights_and_too_few(desk):
    assert "can change the schema" in faults(desk.workstation("ROOT", role="admin"))
    assert "would not be copied" in faults(desk.workstation("BOSS", role="compliance"))
    desk.query("REVOKE SELECT ON crossticket.records FROM crossticket_workstation")
    assert "may not read records" in faults(desk.workstation("ANNA"))


@pytest.mark.parametrize(("seconds", "words"), [(600, "ahead of"), (-600, "behind")])
def test_it_warns_of_a_wrong_clock(desk, monkeypatch, seconds, words):
    anna, real = desk.workstation("ANNA"), time.time
    monkeypatch.setattr(time, "time", lambda: real() + seconds)
    assert f"seconds {words} the server's" in faults(anna)


@pytest.mark.parametrize(("change", "words"), [("format = 99", "newer"), ("environment = 'x'", "holds x")])
def test_it_fails_on_another_format_or_environment(desk, change, words):
    desk.query(f"UPDATE crossticket.about SET {change}")
    with pytest.raises(Refusal, match=words):
        faults(desk.workstation("ANNA"))


def test_odd_text_in_a_login_and_an_operator_stays_text(desk):
    odd = "o'; DROP TABLE x; -- %s \\ \"é"
    desk.query('CREATE ROLE "{}" LOGIN IN ROLE crossticket_workstation'.format(odd.replace('"', '""')))
    anna = desk.workstation("ANNA", url=desk.server.url(desk.database, quote(odd)))
    with central_of(anna.profile) as connection:
        copier = Copier(anna.workspace, connection, lambda: odd)
        while copier.run():
            pass
    assert desk.query("SELECT login, operator FROM crossticket.workstations") == [(odd, odd)]
    assert faults(anna) == ""
