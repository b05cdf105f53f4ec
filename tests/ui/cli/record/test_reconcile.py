"""`crossticket reconcile`, and End of day, against the simulator's Drop Copy."""

import json
import re
import time
from datetime import timedelta
from decimal import Decimal

import pytest

from crossticket.desk.day_end import close_day, review_day
from crossticket.desk.engine.bookkeeping import reassign
from crossticket.dropcopy.process import receiving
from crossticket.files.config.profiles import save_profile
from crossticket.journal.extracts import Period
from crossticket.model.gate.allocation import TypedPortion, TypedReassignment
from crossticket_resources import resource
from crossticket_ui.cli.main import main
from tests.support.deals import SECRET
from tests.support.desks import PATIENCE, RATIO_SPREAD, desk_on, make_order, make_profile, running
from tests.support.drop_copy import copied, copied_venue


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["reconcile", "--profile", "test", *map(str, arguments)])
        out, err = capsys.readouterr()
        return ended.value.code, json.loads(out) if out and "--json" in arguments else out + err

    return run


@pytest.fixture
def rig():
    with copied() as rig:
        save_profile(rig.workspace.profile)
        yield rig


def log_of(rig, path, between=b"\x01"):
    frames = rig.simulator.copies()
    path.write_bytes(b"".join(frame.replace(b"\x01", between) + b"\n" for frame in frames))
    return path


def until_live(store):
    deadline = time.monotonic() + PATIENCE
    while store.state.phase != "live":
        assert time.monotonic() < deadline, store.state
        time.sleep(0.05)


def kinds(found):
    return sorted((each["kind"], each["cl_ord_id"], *each["fields"]) for each in found["breaks"])


def test_an_agreeing_day_passes_from_the_session_and_from_a_log(rig, run, tmp_path):
    row = rig.cross(**RATIO_SPREAD)
    moved = TypedReassignment("buy", [TypedPortion("ALPHA01", "20"), TypedPortion("ALPHA02", "10")], "")
    rig.desk.post(reassign, row.id, moved).result(PATIENCE)
    rig.cross()
    rig.simulator.correct(price=Decimal(12))
    logs = (log_of(rig, tmp_path / name, mark) for name, mark in (("soh", b"\x01"), ("bars", b"|")))
    for source in (("--wait", PATIENCE), *(("--file", log) for log in logs)):
        code, found = run(*source, "--json")
        assert (code, found["matched"], found["breaks"], found["complete"]) == (0, 4, [], True), found
    assert run("--file", tmp_path / "soh", "--date", "2020-01-02") == (
        0,
        "Trade date: 2020-01-02\nThere was no fill to compare.\n"
        f"{tmp_path / 'soh'} has no trade of 2020-01-02. Check that it is the right log.\n",
    )


def test_each_kind_of_break_is_found_while_a_window_holds_the_session(rig, run, tmp_path):
    rig.simulator.spoil("lose", on="copy")
    rig.simulator.spoil("account", on="copy")
    first = rig.cross()
    rig.simulator.spoil("lose", on="orders", kind="correction")
    rig.cross(quantity="7")
    rig.simulator.correct(price=Decimal(12))
    rig.simulator.trade_elsewhere("OZCZ7 C0450", "buy", 3, "12")
    store = rig.workspace.copies
    with receiving(rig.workspace.profile, store, lambda: SECRET):
        until_live(store)
        code, found = run("--wait", 3, "--json")
    assert [kind for kind, *_ in kinds(found)] == ["different", "not-ours", "only-in-copy", "only-in-record"]
    assert (code, found["matched"], kinds(found)[0][2:]) == (1, 1, ("account",))
    assert {kinds(found)[place][1] for place in (0, 3)} == {first.id + "B", first.id + "S"}
    code, said = run("--file", log_of(rig, tmp_path / "log"))
    assert code == 1
    assert "it has account ALTERED" in said
    assert "Fills matched: 1. Breaks: 4. Not yet compared: 0." in said


def test_the_last_fill_is_judged_without_waiting_for_the_windows_next_heartbeat(rig, run):
    store = rig.workspace.copies
    with receiving(rig.workspace.profile, store, lambda: SECRET):
        until_live(store)
        rig.simulator.spoil("lose", on="copy", times=2)
        rig.cross()
        code, found = run("--wait", 3, "--json")
    assert (code, [kind for kind, _ in kinds(found)]) == (1, ["only-in-record"] * 2)


def test_a_copy_that_is_down_gives_neither_a_break_nor_agreement(rig, run):
    rig.cross()
    rig.simulator.go_down(on="copy")
    code, found = run("--wait", 1, "--json")
    assert (code, found["matched"], found["not_yet_compared"], found["breaks"]) == (4, 0, 2, [])
    assert not found["complete"]
    assert "NOT COMPLETE" in run("--wait", 0)[1]


def test_a_damaged_log_is_not_complete_and_another_file_is_refused(rig, run, tmp_path):
    rig.cross()
    log = log_of(rig, tmp_path / "log")
    lines = log.read_bytes().splitlines()
    log.write_bytes(b"\n".join([*lines, lines[-1].replace(b"212=", b"212=1")]))
    code, said = run("--file", log)
    assert (code, f"Line {len(lines) + 1} of the log was not read" in said) == (4, True), said
    log.write_text("account,lots\n")
    assert run("--file", log)[0] == run("--file", tmp_path / "none")[0] == 2
    assert run("--date", "0001-01-01")[0] == run("--wait", "nan")[0] == run("--wait", "-1")[0] == 2


def test_a_profile_with_no_drop_copy_is_told_what_to_do(run):
    with running() as rig:
        save_profile(rig.workspace.profile)
        code, said = run()
    assert (code, "has no [drop_copy]" in said) == (2, True)


def test_end_of_day_lists_the_breaks_and_says_that_the_copy_was_not_complete(rig, run, tmp_path):
    day = rig.desk.status.trade_date
    rig.simulator.spoil("price", on="copy")
    row = rig.cross()
    listed = [each.detail for each in review_day(rig.desk, day).unfinished if each.deal == "Drop Copy"]
    assert listed == [
        "The copy is not complete. The copies have never been known to be complete.",
        "Some fills are not yet compared.",
    ]
    assert run("--wait", PATIENCE)[0] == 1
    seen = review_day(rig.desk, day)
    [listed] = [each for each in seen.unfinished if each.kind == "break"]
    assert (listed.reference, "it has price 12'5, and we have 12'4" in listed.detail) == (row.id, True)
    close_day(rig.desk, seen, Period(day, day), tmp_path, lambda *_: None)
    assert listed in review_day(rig.desk, day).closings[0][1].unfinished


@pytest.mark.parametrize("lost", [False, True])
def test_legs_are_known_by_their_instruments_where_no_tag_marks_them(rig, run, tmp_path, lost):
    rig.cross(**RATIO_SPREAD)
    plain = [re.search(rb"<RTRF>(.*)</RTRF>", each)[1] for each in rig.simulator.copies()]
    legs = [each for each in plain if b"\x01442=2\x01" in each]
    kept = [each for each in plain if not (lost and each == legs[0])]
    (tmp_path / "log").write_bytes(re.sub(rb"\x01442=\d", b"", b"\n".join(kept)))
    code, found = run("--file", tmp_path / "log", "--json")
    expected = (1, 1, ["only-in-record"]) if lost else (0, 2, [])
    assert (code, found["matched"], [each["kind"] for each in found["breaks"]]) == expected


def test_an_empty_log_lacks_every_fill_and_is_queried(rig, run, tmp_path):
    rig.cross()
    (tmp_path / "log").touch()
    code, said = run("--file", tmp_path / "log")
    assert (code, "Breaks: 2." in said, "Check that it is the right log" in said) == (1, True, True)


def send(capsys):
    with pytest.raises(SystemExit) as ended:
        main(["send", str(resource("demo-ticket.toml")), "--profile", "test"])
    said = capsys.readouterr()
    assert ended.value.code == 0, said


def outcome(run, *arguments):
    code, found = run("--json", *arguments)
    return code, found["matched"], found["not_yet_compared"], found["breaks"], found["incomplete"]


def test_a_cross_sent_by_command_on_a_new_profile_agrees_with_no_caveat(run, capsys):
    with copied_venue() as (_, profile):
        save_profile(profile)
        send(capsys)
        assert outcome(run, "--wait", PATIENCE) == (0, 2, 0, [], [])


def test_the_demo_agrees_with_no_caveat_from_its_first_command(run, capsys):
    profile = make_profile(secret_env="")
    save_profile(profile)
    assert outcome(run) == (0, 0, 0, [], [])
    send(capsys)
    assert outcome(run) == (0, 2, 0, [], [])
    with desk_on(None, profile) as rig:
        rig.desk.start_drop_copy()
        until_live(rig.workspace.copies)
        assert outcome(run) == (0, 2, 0, [], [])
        listed = review_day(rig.desk, rig.desk.status.trade_date).unfinished
        assert [each for each in listed if each.deal == "Drop Copy"] == []


def test_the_demo_says_why_a_deal_whose_copies_were_never_kept_is_not_compared(run):
    profile = make_profile(secret_env="")
    save_profile(profile)
    with desk_on(None, profile) as rig:
        rig.desk.simulator.seed("OZCZ7 C0450", "sell", 3, "12.5")
        rig.until(rig.submit(make_order(quantity="3")), lambda row: not row.is_open)
    with desk_on(None, profile) as rig:
        rig.desk.start_drop_copy()
        until_live(rig.workspace.copies)
        *counts, [why] = outcome(run)
    assert (counts, "built-in simulator forgets" in why) == ([4, 0, 1, []], True)


def test_a_late_bust_that_only_the_log_has_is_a_break_of_our_deal(rig, run, tmp_path):
    row = rig.cross()
    rig.simulator.spoil("lose", on="orders", kind="bust", times=2)
    rig.simulator.bust()
    later = f"\x0175={row.trade_date + timedelta(1):%Y%m%d}".encode()
    busts = [re.sub(rb"\x0175=\d+", later, each) for each in rig.simulator.copies() if b"\x0139=H" in each]
    (tmp_path / "log").write_bytes(b"\n".join(busts))
    code, found = run("--file", tmp_path / "log", "--json")
    assert (code, kinds(found)) == (1, [("only-in-copy", row.id + "B"), ("only-in-copy", row.id + "S")])
