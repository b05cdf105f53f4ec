"""Keeps a data folder as this version writes it, for every later version to open.

    python -m tests.store.release NAME

It writes `released/NAME/home`, and beside it `shown.json`: what this version shows of that folder.
`central.sql` is the database that two of its profiles share, so this needs PostgreSQL.
"""

import json
import os
import re
import shutil
import socket
import sys
import tempfile
from binascii import unhexlify
from contextlib import chdir
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args
from unittest.mock import Mock, patch
from uuid import uuid4

import pytest
from PySide6.QtWidgets import QApplication
from pytestqt.qt_compat import qt_api
from pytestqt.qtbot import QtBot

from crossticket.central.account_changes import import_to_book
from crossticket.central.rules import publish
from crossticket.central.shared_reception import receiving_for
from crossticket.central.workstations import retire
from crossticket.desk.day_end import close_day, review_day
from crossticket.desk.engine import handover, parking
from crossticket.desk.engine.bookkeeping import reassign
from crossticket.desk.profiles import keep_as_last
from crossticket.desk.review.day import DayReview
from crossticket.files.config.profiles import load_profile, save_profile
from crossticket.files.config.templates import Templates
from crossticket.files.imports.secdef import import_secdef
from crossticket.journal.extracts import Period
from crossticket.journal.journal import Journal
from crossticket.journal.system_login import system_login
from crossticket.model.entry.new_ticket import balance_ticket
from crossticket.model.events import Event, LinkUp
from crossticket.model.gate import TypedChange, TypedPass
from crossticket.model.gate.allocation import TypedPortion, TypedReassignment
from crossticket.model.gate.rate_corrections import TypedRate, billed_rates
from crossticket.model.orders.actions import adoptable
from crossticket.model.problems import Refusal
from crossticket.model.profile import Central
from crossticket.model.ticket import Ticket
from crossticket.workspace.feed_definitions import keep_definitions
from crossticket_resources import resource
from tests.central.test_shared_drop_copy import Floor
from tests.desk.test_inquiries import afresh, crossed, opened, quoted
from tests.desk.test_reconciler import comparing, lost_fill
from tests.store.shown import RELEASED, shown, shown_centrally
from tests.support.central import eventually, firm
from tests.support.deals import SECRET
from tests.support.desks import (
    COVERED_SPREAD,
    DAIRY,
    ES_FUTURE,
    PATIENCE,
    RATIO_SPREAD,
    TRANSPORTS,
    make_order,
    make_ticket,
    running,
    skip,
)
from tests.support.drop_copy import copied_venue
from tests.support.postgres import Postgres
from tests.support.schedules import write_schedule
from tests.support.several import three_sellers
from tests.support.windows import Broker

RULES = """\
version = 1
name = "Example Brokers"
max_quantity = 2000
operators = [
    {id = "OPER1", location = "US,IL"},
    {id = "OPER2", location = "GB", name = "Second seat"},
    {id = "ANNA", location = "US,IL"},
    {id = "BEN", location = "US,IL"},
]
"""
ACCOUNTS = """\
account,name,owner,cti,origin,handling,give_up_firm,give_up_account,consent_date,max_quantity,brokerage,day_limit,manager
ALPHA01,Alpha Farms Co-op,ALPHA,4,customer,W,,,2025-02-03,2000,1.25,50000,North
BETA02,Beta Options Trading,BETA,4,customer,W,123,BETA-GU,2025-02-03,,0.85,,
GAMMA03,Gamma Grain,GAMMA,4,customer,W,,,2025-02-03,,,9000,
OMEGA07,Omega Feeds,OMEGA,4,customer,W,,,2025-02-03,,0.5,,
FUND1,North Fund One,FUND,4,customer,W,555,F1,2025-02-03,,1,,North
00417,Müller & Söhne,MULLER,4,customer,W,,,,50,,,
"""
LEFT_OUT = shutil.ignore_patterns("logs", "*.lock", "*-turn")
NOT_STAGED = {"Alarm", "Held", "JournalLossAccepted", "NotApplied", "Prompted", "Released"}
NOT_STAGED |= {"RequestRejected", "StrategyDiffers", "Withheld"}
"""The kinds of event that no step here brings about."""


def log_in_as(name):
    """The record names the system login, which must not be this machine's."""
    system_login.cache_clear()
    with patch("pwd.getpwuid", return_value=Mock(pw_name=name)):
        system_login()


def use_the_window():
    QApplication(["crossticket"])
    qt_api.set_qt_api("pyside6")
    broker = Broker(QtBot(None), None)
    broker.start()
    broker.type_cross()
    broker.finished(broker.send())
    assert broker.window.board.add("+1 OZCZ7 C0450 / -2 OZCZ7 C0500")
    broker.type_cross(price="12'")
    broker.press("Ctrl+Shift+D")
    blotter = broker.window.blotter
    blotter.restore_state({"sort": "buyer", "descending": False})
    broker.stop()


def fill_the_stores(workspace, scratch):
    save_profile(workspace.profile)
    import_secdef(resource("demo/instruments.dat"), workspace.instruments)
    workspace.import_accounts(scratch / "accounts.csv")
    templates = Templates(workspace.folder)
    templates.save("Corn, Müller", make_ticket(buy={"account": "00417", "memo": "a=b|c"}))
    templates.save_draft(make_order("sell", price="12'"))


def trade(rig):
    desk, simulator = rig.desk, rig.simulator
    simulator.practise("fill-unevenly")
    uneven = rig.cross(reference="call 17", buy={"memo": "by phone"})
    desk.note(uneven.id, "Account corrected at clearing.").result(PATIENCE)
    busted = rig.cross(quantity="30")
    simulator.bust()
    rig.until(busted.id, lambda row: row.unseen and not row.buy.filled and not row.sell.filled)
    desk.mark_seen(busted.id).result(PATIENCE)
    simulator.practise("reject")
    rig.cross(quantity="31")
    rig.cross(instrument="UD:CY: VT 900003", price="6'6", quantity="40")
    rig.cross(**ES_FUTURE)
    with pytest.raises(Refusal):
        rig.submit(make_ticket(consent=False))
    desk.switch_operator("OPER2").result(PATIENCE)
    order = rig.submit(make_order(price="12'0"))
    rig.until(order, lambda row: row.buy.state == "working")
    desk.modify(order, TypedChange(price="12'1", quantity="12")).result(PATIENCE)
    rig.until(order, lambda row: row.buy.quantity == 12)
    desk.cancel(order).result(PATIENCE)
    rig.until(order, lambda row: not row.is_open)


def do(rig, command, *arguments):
    return rig.desk.post(command, *arguments).result(PATIENCE)


def park(rig, **changes):
    return do(rig, parking.park, make_ticket(**changes), uuid4().hex).token


def work_a_parent_order(rig):
    desk = rig.desk
    first = rig.submit(three_sellers())
    eventually(lambda: [row.sell.filled for row in desk.parent(desk.row(first)).rows] == [11, 12, 13])
    rig.simulator.practise("fill-unevenly")
    uneven = rig.cross(quantity="80")
    balance = balance_ticket(uneven, desk.parent(uneven))
    balance = rig.submit(balance)
    rig.until(balance, lambda row: all(order.state in ("working", "filled") for order in row.orders.values()))
    do(
        rig,
        reassign,
        first,
        TypedReassignment("buy", [TypedPortion("ALPHA01", "7"), TypedPortion("FUND1", "4")], ""),
    )
    do(rig, parking.drop, park(rig, quantity="41"))
    waiting = park(rig, quantity="42", reference="call 18")
    desk.switch_operator("OPER1").result(PATIENCE)
    do(rig, parking.take_over, [balance], [waiting])


def shop_among_dealers(rig):
    """One inquiry is done, and another has lots left. Beside them waits a line with a question."""
    crossed(rig, opened(rig, "OZCZ7 C0450", quantity="60", quotes="BETA02 12'3/12'4 100 up"), "BETA02")
    part_done = opened(rig, "OZCZ7 C0450", "sell", quantity="90", quotes="OMEGA07 12'2/12'4 35 up")
    crossed(rig, part_done, "OMEGA07")
    quoted(rig, part_done, "BETA02 12'3/12'5 200 up")
    afresh(rig, "same", quantity="21", price="12'3", buy={"account": "BETA02"}, sell={"account": "ALPHA01"})
    rig.desk.park(Ticket(), uuid4().hex, "Dec corn 450 200 lots").result(PATIENCE)


def keep_the_books(rig):
    desk = rig.desk
    row = rig.cross(quantity="43")
    desk.record_recap([desk.parent(row).customer("ALPHA01")]).result(PATIENCE)
    billed = next(billed_rates(row, rig.workspace.context("")))
    desk.correct_rates([TypedRate(billed, "0.95")], "Agreed by phone").result(PATIENCE)
    rig.simulator.practise("fill-unevenly")
    row = rig.cross(quantity="44")
    short = next(each for each in desk.parent(row).customers if each.left)
    desk.close_balance(row.id, short.account, short.left, "No longer wanted").result(PATIENCE)
    far = make_ticket(price="124'0", quantity="45")
    passed = desk.check(far, passes=[TypedPass("outside-band", "124'0")])
    assert passed.passed, passed.problems
    rig.until(rig.submit(far, confirmed=passed), lambda row: not row.is_open)


def compare_with_drop_copy(rig):
    desk, simulator = rig.desk, rig.simulator
    rig.until(rig.cross(quantity="51").id, lambda row: row.matched)
    adopted = lost_fill(rig, quantity="52")
    desk.adopt(adopted.id, adoptable(adopted)).result(PATIENCE)
    simulator.spoil("delay", on="copy")
    late = rig.cross(quantity="53")
    eventually(lambda: rig.workspace.copies.ask_for_proof() or desk.row(late.id).breaks)
    simulator.behave()
    rig.until(late.id, lambda row: row.matched)
    simulator.answer_wrongly("swapped-accounts", on="copy")
    swapped = rig.until(rig.cross(quantity="54").id, lambda row: len(row.breaks) == 2)
    simulator.behave()
    desk.settle_breaks(swapped, "The exchange has our accounts.").result(PATIENCE)
    simulator.clear_book("OZCZ7 C0450")
    simulator.seed("OZCZ7 C0450", "sell", 4, "12.5")
    simulator.spoil("lose", on="orders")
    rig.until(rig.submit(make_order(time_in_force="fak")), adoptable)
    simulator.trade_elsewhere("ESZ7", "buy", 1, "6900.00")
    simulator.spoil("price", on="copy")
    rig.until(rig.cross(quantity="55").id, lambda row: row.breaks)


def hear_of_a_holiday(rig, rules):
    """The firm's rules name it only once it has begun, with an order resting."""
    order, day = rig.submit(make_order(price="12'0")), rig.desk.status.trade_date
    rig.until(order, lambda row: row.buy.state == "working")
    rig.simulator.drop_link()
    eventually(lambda: any(isinstance(event, LinkUp) for _, event in rig.workspace.journal.events(order)))
    rules.write_text(f"{RULES}holidays = [{day}]\n", encoding="utf-8")
    eventually(lambda: skip(rig.desk, 1) or rig.desk.status.trade_date > day)
    rig.desk.note(order, "Still working on the next trade date.").result(PATIENCE)
    rig.desk.stop()
    rules.write_text(RULES, encoding="utf-8")


def sign_off_all_but_one(workspace, operator=""):
    log_in_as("reviewer")
    review = DayReview(workspace, workspace.today)
    _, *lines = review.read().lines
    assert lines
    review.sign_off({line.item.key: line.gist for line in lines}, "Checked the tape.", operator)
    log_in_as("broker")


def close_the_day(rig, scratch):
    seen = review_day(rig.desk, rig.desk.status.trade_date)
    # The journal records the folder of the day's files, which must not name this machine's.
    with chdir(scratch), patch("crossticket.desk.day_end.checked_target", lambda path, _: path):
        close_day(rig.desk, seen, Period(seen.day, seen.day), Path(), lambda *_: None)
    (rig.workspace.folder / "backup.places").unlink()


def trade_on_a_live_feed(rig):
    workspace = rig.workspace
    call = workspace.instruments.by_symbol("OZCZ7 C0450")
    workspace.feed.start(rig.simulator.publish(), keep_definitions(workspace))
    workspace.feed.watch("ticket", [call])
    eventually(lambda: (book := workspace.feed.book(call.security_id)) and book.state == "live")
    assert rig.cross(quantity="21").deal.forecast
    rig.cross(**COVERED_SPREAD)
    eventually(lambda: workspace.context(COVERED_SPREAD["instrument"]).instrument.source == "file")
    workspace.feed.stop()


def reserve_and_die(rig):
    """Leaves a reservation standing, as a workstation does that dies at Send."""
    rig.desk.start_central()
    ticket = make_ticket(quantity="27")
    hold = rig.desk.reserve(ticket, uuid4().hex, rig.desk.check(ticket))
    assert hold.answer.result(PATIENCE) == ""
    hold.sending = True


def share_a_database(server, scratch):
    """Gives the database's name."""
    with (
        firm(server, keep_database=True) as desk,
        copied_venue() as (simulator, profile),
        patch("socket.gethostname", return_value="workstation"),
    ):
        boss = desk.workstation("BOSS", role="compliance")
        import_to_book(boss.workspace, scratch / "accounts.csv")
        publish(boss.profile, scratch / "rules.toml")
        server.execute("CREATE ROLE broker LOGIN IN ROLE crossticket_workstation")
        floor, central = Floor(desk, simulator, profile), Central(url=server.url(desk.database, "broker"))
        anna, ben, gone = (floor.seat(name, central=central) for name in ("ANNA", "BEN", "CARA"))
        desk.query("UPDATE crossticket.copy_lease SET token = ''")  # Or it looks restored from its template.

        def catch_up():
            for who in (anna, ben, anna):
                who.sync()
                do(who.rig, handover.settle)

        # Or Drop Copy's process would give her the demo's whole list.
        import_secdef(resource("demo/instruments.dat"), anna.workspace.instruments)
        catch_up()
        trade_on_a_live_feed(anna.rig)
        ben.cross(quantity="22")
        for who, lots in ((anna, "25"), (ben, "26")):
            row = who.cross(quantity=lots)
            do(who.rig, reassign, row.id, TypedReassignment("buy", [TypedPortion("FUND1", lots)], "Misheard"))
        with receiving_for(anna.workspace):
            eventually(lambda: anna.workspace.copies.state.phase == "live")
            count = anna.workspace.copies.newest
            eventually(lambda: desk.query("SELECT count(*) FROM crossticket.copies") == [(count,)] and count)
        claimed = do(ben.rig, handover.offer, park(ben.rig, quantity="23"), "ANNA")
        do(anna.rig, handover.offer, park(anna.rig, quantity="24"))
        catch_up()
        do(anna.rig, handover.claim, claimed.id)
        catch_up()
        reserve_and_die(anna.rig)
        for who in (anna, ben):
            who.rig.desk.stop()
            save_profile(who.profile)
        for who in (anna, ben, anna):
            who.sync()
        sign_off_all_but_one(boss.workspace)
        gone.rig.desk.stop()
        gone.sync()
        desk.query(
            f"UPDATE crossticket.workstations SET seen_at = now() - interval '1h' WHERE id = {gone.id}"
        )
        retire(boss.profile, str(gone.id))
    for who in (boss, gone):
        shutil.rmtree(who.workspace.folder)
    with (anna.workspace.folder / "profile.toml").open("a", encoding="utf-8") as file:
        file.write('\n[market_data]\nconfig_file = "config.xml"\ninterface = "127.0.0.1"\n')
    keep_as_last(load_profile("anna"))
    return desk.database


def require_nothing_private(folder):
    """The dump holds records in hexadecimal. A short host name counts only as a word in some text."""
    private = (tempfile.gettempdir() + os.sep, str(RELEASED.parents[2]), f"{Path.home()}{os.sep}", SECRET)
    host = re.compile(rb"[ -~\t]{8}[ \t\"(=@]%b[ \")\t\n]" % re.escape(socket.gethostname().encode()))
    for path in filter(Path.is_file, folder.rglob("*")):
        content = path.read_bytes()
        content += b" ".join(map(unhexlify, re.findall(rb"\\x((?:[0-9a-f]{2})+)", content)))
        assert not [text for text in private if text.encode() in content], path
        assert not (named := host.search(content)), (path, named)


def require_every_event(home):
    """A new kind of event needs a step here, so that later versions are held to reading it."""
    missing = {kind.__name__ for kind in get_args(Event)} - NOT_STAGED
    for path in home.glob("profiles/*/journal.sqlite"):
        with Journal(path) as journal:
            missing -= {record.kind for record in journal.records()}
    assert not missing, missing


def trade_as_only_ilink3_can(rig):
    desk, simulator = rig.desk, rig.simulator
    rig.cross(**DAIRY)
    aborted = rig.submit(make_ticket(**DAIRY | {"instrument": "OZCZ7 C0500", "price": "5'4"}))
    desk.abort(aborted).result(PATIENCE)
    rig.cross(**RATIO_SPREAD)
    rig.cross(**COVERED_SPREAD)
    count = len(desk.rows())
    simulator.report_foreign_order("OZCZ7 C0450", "buy", 3, "12.5", filled=3)
    assert desk.wait_until(lambda: len(desk.rows()) > count and not desk.rows()[-1].is_open, PATIENCE)
    simulator.go_silent(deaf=True)
    unheard = rig.submit(make_order(price="11'0"))
    rig.until(unheard, lambda row: row.buy.state == "sent")
    simulator.go_down()
    rig.until(unheard, lambda row: row.unknown)
    desk.decide(unheard, "buy", "not-sent", "The exchange has no such order.").result(PATIENCE)


def release(target):
    # The demo's option chains would add megabytes to each profile.
    short_list = patch("crossticket.files.imports.secdef._DEMO_FILES", (resource("demo/instruments.dat"),))
    with tempfile.TemporaryDirectory() as top, short_list, Postgres() as server:
        scratch = Path(top)
        os.environ.update(
            CROSSTICKET_HOME=str(scratch / "home"),
            CROSSTICKET_MACHINE_HOME=top,
            QT_QPA_PLATFORM="offscreen",
            PYTHON_KEYRING_BACKEND="keyring.backends.fail.Keyring",
        )
        (scratch / "rules.toml").write_text(RULES, encoding="utf-8")
        (scratch / "accounts.csv").write_text(ACCOUNTS, encoding="utf-8")
        log_in_as("broker")
        use_the_window()
        for transport in TRANSPORTS:
            with running(transport, name=transport) as rig:
                fill_the_stores(rig.workspace, scratch)
                trade(rig)
                if transport == "ilink3":
                    work_a_parent_order(rig)
                    shop_among_dealers(rig)
                    keep_the_books(rig)
                    trade_as_only_ilink3_can(rig)
                    close_the_day(rig, scratch)
        with comparing(name="copied", grace=2) as rig:
            fill_the_stores(rig.workspace, scratch)
            compare_with_drop_copy(rig)
            rig.desk.stop()
            rig.workspace.stored_schedule.replace(write_schedule(scratch / "TradingSessionList.dat"))
            sign_off_all_but_one(rig.workspace, "BOSS")
        with running(name="holiday") as rig:
            save_profile(rig.workspace.profile)
            hear_of_a_holiday(rig, scratch / "rules.toml")
        database, kept = share_a_database(server, scratch), scratch / "kept"
        require_every_event(scratch / "home")
        shutil.copytree(scratch / "home", kept / "home", ignore=LEFT_OUT)
        shutil.copy(scratch / "rules.toml", kept)
        # Drop Copy's lease is taken by a child process, which knows this machine's real name.
        dump = server.dump(database).replace(f"\t{socket.gethostname()} (", "\tworkstation (")
        (kept / "central.sql").write_text(dump, encoding="utf-8")
        made = datetime.now(UTC)
        document = {
            "made": made.isoformat(),
            "profiles": shown(made, scratch),
            "central": shown_centrally("anna", scratch),
        }
        (kept / "shown.json").write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
        require_nothing_private(kept)
        shutil.copytree(kept, target)


if __name__ == "__main__":
    if (folder := RELEASED / sys.argv[1]).exists():
        sys.exit(f"{folder} exists. Delete it first, but only if that version has not been released.")
    release(folder)
