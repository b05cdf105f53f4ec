"""What a released version stored opens whole. Never edit `released/`: add a migration."""

import json
import shutil
from datetime import datetime

import pytest

from crossticket.central.server import schema
from crossticket.central.server.connection import CentralFault, connect
from crossticket.central.sync import sync_once
from crossticket.central.verify import verify_desk
from crossticket.desk.profiles import last_profile
from crossticket.files.config.profiles import load_profile
from crossticket.files.config.window_layout import load_layout
from crossticket.journal.journal import Journal
from crossticket.journal.records import entry_for
from crossticket.journal.verify import verify
from crossticket.workspace.workspace import Workspace
from tests.files.exports.test_activity import lines_in
from tests.store.shown import RELEASED, _command, shown, shown_centrally
from tests.support.desks import TRANSPORTS, running
from tests.support.windows import open_window  # noqa: F401 (fixtures)

BEFORE_1_2 = ("1.0.0", "1.1.0")
WITH_CENTRAL = sorted(path.parent.name for path in RELEASED.glob("*/central.sql"))


@pytest.fixture(params=sorted(path.name for path in RELEASED.iterdir()))
def release(request, home, tmp_path):
    folder = RELEASED / request.param
    shutil.copytree(folder / "home", home)
    (tmp_path / "machine").mkdir()
    shutil.copy(folder / "rules.toml", tmp_path / "machine")
    return json.loads((folder / "shown.json").read_text(encoding="utf-8"))


def as_far_as(now, then):
    """`now` without the keys that have been added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_far_as(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_far_as, now, then))
    return now


def test_it_shows_what_it_showed_then(release, tmp_path, request):
    now = shown(datetime.fromisoformat(release["made"]), tmp_path)
    if request.node.callspec.id == "1.0.0":
        # A corrected result: this row kept "no answer" as an alert after it was known never to have left.
        release["profiles"]["ilink3"]["blotter"]["2026-12-25"][9]["alerts"] = False
    assert as_far_as(now, release["profiles"]) == release["profiles"]


@pytest.mark.parametrize("release", sorted(set(WITH_CENTRAL) - set(BEFORE_1_2)), indirect=True)
def test_it_holds_what_is_new_since_1_1(release):
    """Or the comparisons with `shown.json` would hold of nothing."""
    profiles, central = release["profiles"], release["central"]
    assert "+1 OZCZ7 C0450 / -2 OZCZ7 C0500" in profiles["demo"]["board"]
    *_, shopped, unread = profiles["ilink3"]["pending"]
    assert [(each["account"], each["offer"]) for each in shopped["inquiry"]["quotes"]] == [
        ("OMEGA07", "12.5"),
        ("BETA02", "12.625"),
    ]
    assert unread["line"] == "Dec corn 450 200 lots"
    assert [row["recapped"] for row in profiles["ilink3"]["customers"].values() if row["recapped"]] == [
        ["ALPHA01"]
    ]
    copied = profiles["copied"]
    rows = copied["customers"].values()
    assert [kind for row in rows for _, kind, _ in row["breaks"]] == ["only-in-copy", "different"]
    assert sum(len(row["adopted"]) for row in rows) == 1 and any(row["matched"] for row in rows)
    assert len(copied["copies"]) == 12 and copied["schedule"] and central["copies"]
    for signed in (copied["signed_off"], central["signed_off"]):
        assert {(is_open, operator) for _, is_open, operator, _ in signed} == {(False, "BOSS")}
    assert (central["reserved"], central["retired"]) == ([[1, 27]], [3])


@pytest.mark.parametrize("release", ["1.2.0"], indirect=True)
def test_a_holiday_that_no_list_names_keeps_its_order_on_the_next_trade_date(release):
    listed = [
        json.loads(_command("holiday", "blotter", "--date", f"2027-01-0{day}", "--json")) for day in (4, 5)
    ]
    assert [[row["buy"]["state"] for row in rows] for rows in listed] == [[], ["cancelled"]]  # On disconnect.


def test_who_did_what_and_each_customers_record(release, tmp_path, monkeypatch, request):
    monkeypatch.setattr("psycopg.connect", lambda *_, **__: pytest.fail("A kept profile's server is gone."))
    for name, then in release["profiles"].items():
        out = tmp_path / f"{name}.csv"
        _command(name, "audit", "activity", "--local", "--out", out)
        actions = lines_in(out)
        if request.node.callspec.id in BEFORE_1_2:
            assert {line["system_login"] for line in actions} <= {"not recorded", ""}
        else:
            assert {line["system_login"] for line in actions if line["action"] == "order"} == {"broker"}
        assert all(line["description"] for line in actions)
        entered = {line["deal_id"] for line in actions if line["action"] == "order"}
        for account in {line["account"].lstrip("'") for line in then["trades"]} - {""}:
            trail = tmp_path / f"{name}-{account}.txt"
            _command(name, "audit", "export", "--local", "--account", account, "--out", trail)
            orders = [line for line in lines_in(trail.with_suffix(".orders.csv")) if line["deal_id"]]
            traded = {line["deal_id"] for line in then["trades"] if line["account"].lstrip("'") == account}
            assert traded <= {line["deal_id"] for line in orders}
            assert {line["deal_id"] for line in orders if line["kind"] != "Foreign"} <= entered
            text = trail.read_text(encoding="utf-8")
            assert all(line["cl_ord_id"] in text for line in orders if line["order_id"])
            assert not any(other in text for other in entered - {line["deal_id"] for line in orders})


def renamed(stored):
    """A problem's `check` is now its `code`. Where a release wrote both, they must agree."""
    if "blocking" in stored and (check := stored.pop("check", "")):
        assert stored.setdefault("code", check) == check
    return stored


def test_no_value_of_a_stored_event_is_lost(release, home):
    records = []
    for name in release["profiles"]:
        with Journal(home / "profiles" / name / "journal.sqlite") as journal:
            records += [record for record in journal.records() if not record.is_message]
    stored = [json.loads(record.body, object_hook=renamed) for record in records]
    read = [json.loads(entry_for(each.event).body) | {"system_login": each.login} for each in records]
    assert stored and as_far_as(read, stored) == stored


@pytest.mark.parametrize("name", TRANSPORTS)
def test_the_desk_trades_on_and_the_chain_stays_whole(release, name):
    # This simulator has not seen the old session, so a FIX session starts its numbers again.
    options = {} if name == "ilink3" else {"reset_once": "a new venue"}
    with running(name, name=name, options=options) as rig:
        row = rig.cross(quantity="7", buy={"account": "00417"})
    assert (row.buy.filled, row.sell.filled) == (7, 7)
    then = release["profiles"][name]["verify"]
    finding = verify(rig.workspace.journal_path, bytes.fromhex(then["head"]))
    assert (finding.fault, finding.kept_at) == (None, then["records"])


def test_the_window_opens_as_it_was_left(release, open_window):  # noqa: F811
    broker = open_window(embedded=True)
    blotter = broker.window.blotter.save_state()
    assert (load_layout().theme, blotter["sort"], blotter["all_open"]) == ("dark", "buyer", False)
    assert broker.field("price").text() == "12'"


@pytest.mark.parametrize("release", WITH_CENTRAL, indirect=True)
def test_the_last_profile_is_still_known(release):
    assert last_profile().name == "anna"


@pytest.mark.parametrize("release", WITH_CENTRAL, indirect=True)
def test_the_central_database_is_read_and_its_workstations_carry_on(
    release, postgres, home, tmp_path, request
):
    database = postgres.new_database(None)
    postgres.load(RELEASED / request.node.callspec.id / "central.sql", database)
    with connect(postgres.url(database), "") as connection:
        if connection.execute("SELECT format FROM crossticket.about").fetchone()[0] < len(schema.MIGRATIONS):
            with pytest.raises(CentralFault, match=r"administrator run `crossticket central init`.*grants"):
                schema.require_current(connection, "simulator")
        assert schema.init(connection, "simulator") >= 1
        connection.execute(schema.GRANTS)
    if postgres.execute("SELECT to_regrole('broker')") == [(None,)]:
        postgres.execute("CREATE ROLE broker LOGIN IN ROLE crossticket_workstation")
    for name in ("anna", "ben"):
        path = home / "profiles" / name / "profile.toml"
        text = path.read_text(encoding="utf-8")
        path.write_text(
            text.replace(load_profile(name).central.url, postgres.url(database, "broker")), "utf-8"
        )
    assert as_far_as(shown_centrally("anna", tmp_path), release["central"]) == release["central"]

    if not (unsealed := request.node.callspec.id in BEFORE_1_2):
        # The dump counts as a restore, so no offer can be claimed until its workstation has been heard from.
        with Workspace.open("anna") as anna:
            sync_once(anna)
    then = load_profile("ben")
    with running(name="ben", operator=then.operator, central=then.central) as rig:
        assert rig.workspace.lacks_desk_copy() == ("rules and accounts" if unsealed else "")
        assert sync_once(rig.workspace).reason == ""
        row = rig.cross(quantity="7")
        assert sync_once(rig.workspace).state == "current"
    with Workspace.open("anna") as anna:
        assert sync_once(anna).state == "current"
        assert row.id in [each.row_id for each in anna.colleagues.rows(row.trade_date)]
        found = verify_desk(anna)
    assert found.sound and len(found.chains) == len(release["central"]["workstations"]) >= 2
