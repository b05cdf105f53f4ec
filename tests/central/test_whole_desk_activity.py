"""Who did what, and one customer's record, across the desk."""

from crossticket.central.link import central_of
from crossticket.central.server import sign_offs
from crossticket.model.events import SignedOff
from tests.central.test_accounts_and_rules import boss, load, rules, run
from tests.central.test_firm_records import tamper
from tests.central.test_handover import catch_up, claim, offer
from tests.files.exports.test_activity import lines_in, told

__all__ = ["boss", "load", "rules", "run"]


def test_each_action_is_listed_once_under_its_own_login(desk, boss, load, rules, run, tmp_path):
    load(), rules("")
    anna, ben, out = desk.workstation("ANNA"), desk.workstation("BEN"), tmp_path / "a.csv"
    catch_up(anna, ben)
    offered = offer(anna)
    catch_up(anna), claim(ben, offered), catch_up(anna, ben)
    row = ben.cross(quantity="7")
    ben.sync()
    anna.cross(quantity="3")  # Not yet copied.
    with central_of(boss.profile) as connection:
        signed = SignedOff(row.trade_date, "key", "gist", "A reversal", (row.id,), "Asked Ben", "BOSS")
        sign_offs.add(connection, [(signed, [ben.sync().workstation])], row.trade_date, "boss")

    assert run(anna, "audit", "activity", "--out", out)[0] == 0
    lines = [line for line in lines_in(out) if line["operator"]]
    logins = {who.name: who.profile.central.url.split("//")[1].split("@")[0] for who in (anna, ben, boss)}
    assert [
        line
        for line in told(lines, "action", "operator")
        if line[0] not in ("attestation", "sent", "warning")
    ] == [
        ("account", "BOSS"),
        ("account", "BOSS"),
        ("rules", "BOSS"),
        ("parked", "ANNA"),
        ("handover", "ANNA"),
        *[("handover", "BEN")] * 3,
        ("order", "BEN"),
        ("order", "ANNA"),
        ("sign-off", "BOSS"),
    ]
    assert {line for line in told(lines, "operator", "central_login") if line[1]} == set(logins.items())

    assert "(anna) only" in run(anna, "audit", "activity", "--local", "--out", out)[2]
    own = lines_in(out)
    assert row.id not in out.read_text(encoding="utf-8")
    assert ("rules", "BOSS", "not recorded", logins["BOSS"]) in told(
        own, "action", "operator", "system_login", "central_login"
    )

    tamper(desk, "UPDATE crossticket.workstations SET journal_seq = head_seq + 1 WHERE name LIKE '%(ben)'")
    assert "(ben) is behind" in run(anna, "audit", "activity", "--out", out)[2]
    assert run(anna, "audit", "export", "--account", "beta02", "--out", tmp_path / "t.csv")[0] == 0
    _, gap, *orders = lines_in(tmp_path / "t.orders.csv")
    assert "(ben) is behind" in gap["description"]
    assert told([each for each in orders if each["deal_id"]], "operator", "filled") == [
        ("BEN", "7"),
        ("ANNA", "3"),
    ]
    assert [line["Quantity"] for line in lines_in(tmp_path / "t.csv") if line["Message Type"] == "s"] == list(
        "7733"
    )
