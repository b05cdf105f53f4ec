"""Keeps a data folder as this version writes it, for every later version to open.

    python -m tests.store.release NAME

It writes `released/NAME/home`, and beside it `shown.json`: what this version shows of that folder.
"""

import json
import os
import shutil
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication
from pytestqt.qt_compat import qt_api
from pytestqt.qtbot import QtBot

from crossticket.files.config.profiles import save_profile
from crossticket.files.config.templates import Templates
from crossticket.files.imports.secdef import import_secdef
from crossticket.model.gate import TypedChange
from crossticket.model.problems import Refusal
from crossticket_resources import resource
from tests.store.shown import RELEASED, shown
from tests.support.desks import (
    DAIRY,
    ES_FUTURE,
    PATIENCE,
    RATIO_SPREAD,
    TRANSPORTS,
    make_order,
    make_ticket,
    running,
)
from tests.support.windows import Broker

RULES = """\
version = 1
name = "Example Brokers"
max_quantity = 2000
operators = [{id = "OPER1", location = "US,IL"}, {id = "OPER2", location = "GB", name = "Second seat"}]
"""
ACCOUNTS = """\
account,name,owner,cti,origin,handling,give_up_firm,give_up_account,consent_date,max_quantity
ALPHA01,Alpha Farms Co-op,ALPHA,4,customer,W,,,2025-02-03,2000
BETA02,Beta Options Trading,BETA,4,customer,W,123,BETA-GU,2025-02-03,
00417,Müller & Söhne,MULLER,4,customer,W,,,,50
"""
LEFT_OUT = shutil.ignore_patterns("logs", "*.lock")


def use_the_window():
    QApplication(["crossticket"])
    qt_api.set_qt_api("pyside6")
    broker = Broker(QtBot(None), None)
    broker.start()
    broker.type_cross()
    broker.finished(broker.send())
    broker.type_cross(price="12'")
    broker.press("Ctrl+Shift+D")
    blotter = broker.window.blotter
    blotter.restore_state({"sort": "buyer", "descending": False})
    broker.stop()


def fill_the_stores(workspace, scratch):
    save_profile(workspace.profile)
    import_secdef(resource("demo/instruments.dat"), workspace.instruments)
    (scratch / "accounts.csv").write_text(ACCOUNTS, encoding="utf-8")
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


def trade_as_only_ilink3_can(rig):
    desk, simulator = rig.desk, rig.simulator
    rig.cross(**DAIRY)
    aborted = rig.submit(make_ticket(**DAIRY | {"instrument": "OZCZ7 C0500", "price": "5'4"}))
    desk.abort(aborted).result(PATIENCE)
    rig.cross(**RATIO_SPREAD)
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
    with tempfile.TemporaryDirectory() as top:
        scratch = Path(top)
        os.environ.update(
            CROSSTICKET_HOME=str(scratch / "home"), CROSSTICKET_MACHINE_HOME=top, QT_QPA_PLATFORM="offscreen"
        )
        (scratch / "rules.toml").write_text(RULES, encoding="utf-8")
        use_the_window()
        for transport in TRANSPORTS:
            with running(transport, name=transport) as rig:
                fill_the_stores(rig.workspace, scratch)
                trade(rig)
                if transport == "ilink3":
                    trade_as_only_ilink3_can(rig)
        shutil.copytree(scratch / "home", target / "home", ignore=LEFT_OUT)
        shutil.copy(scratch / "rules.toml", target)
        made = datetime.now(UTC)
        document = {"made": made.isoformat(), "profiles": shown(made, scratch)}
    (target / "shown.json").write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    release(RELEASED / sys.argv[1])
