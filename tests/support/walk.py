"""Opens every window and dialog in turn, on a desk whose day has been long and untidy.

`python -m tests.support.walk FOLDER` saves a picture of each, and a list of what is clipped, in the folder.
Qt fixes the screen and the scale when it starts, so each size needs a process of its own.
"""

import json
import os
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import get_args
from unittest.mock import patch
from urllib.parse import quote
from uuid import uuid4

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow

from crossticket.desk.engine import parking
from crossticket.desk.engine.findings import record_findings
from crossticket.desk.profiles import keep_as_last
from crossticket.files.config.profiles import load_profile, save_profile
from crossticket.files.config.secrets import Credential
from crossticket.model.events import BreakFound
from crossticket.model.gate import check_quote
from crossticket.model.profile import Central
from crossticket.simulator import exchange
from crossticket.workspace.go_live import go_live_list
from crossticket.workspace.workspace import Workspace
from crossticket_ui import theme
from crossticket_ui.blotter.commands import RowCommands
from crossticket_ui.blotter.table.view import Chosen
from crossticket_ui.help.window import Topic
from crossticket_ui.pending.handover import OfferDialog
from crossticket_ui.profiles.secret_prompt import SecretPrompt
from crossticket_ui.ticket.passing import PassDialog
from crossticket_ui.window.application import Program
from crossticket_ui.window.dialogs import Dialogs
from crossticket_ui.window.go_live import GoLiveDialog
from crossticket_ui.window.supervisor import SupervisorWindow
from tests.support.clipping import FRAME, clipped, settle
from tests.support.desks import (
    COVERED_SPREAD,
    DAIRY,
    ES_FUTURE,
    PATIENCE,
    make_order,
    make_profile,
    make_ticket,
    skip,
    venue,
)
from tests.support.production import gone_live
from tests.support.windows import Broker

NAMES = {
    "00417": "Delta Macro Partners Global Opportunities (Cayman)",
    "ALPHA01": "Upper Mississippi Valley Grain Growers Co-operative",
    "BETA02": "Lakeshore Volatility Arbitrage Master Fund II, L.P.",
}
REJECT = (
    "Order rejected: the quantity would exceed the clearing firm's maximum long position for this "
    "account and product group. Current exposure 4,750, limit 5,000. Contact your risk administrator"
)
LINE = "ALPHA01 buys 1k SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from BETA02"
IN_DOUBT = "ALPHA01 buys 2k SFRZ7 96.25/96.50/96.75 c fly vs 96.50 5d at 4.5 from BETA02"
_RULES = """
version = 1
operators = [{ id = "OPER1", location = "US,IL" }, { id = "MOKONKWO_LDN", location = "GB" }]
"""


@contextmanager
def scenes(waiter, folder, size):
    """Gives (name, window) for each, while it is on show. `size` is the main window's."""
    rules = folder / "rules.toml"
    rules.write_text(_RULES, encoding="utf-8")
    with ExitStack() as held:
        simulator, profile = held.enter_context(venue(rules_file=str(rules)))
        profile = profile.model_copy(update={"market_data": simulator.publish()})
        broker = Broker(waiter, profile, simulator)
        held.callback(broker.stop)
        broker.start()
        broker.window.resize(size)
        broker.window.reset_layout()
        broker.window.start_market()
        yield _Walk(broker, folder, size).everywhere()


class _Walk:
    def __init__(self, broker, folder, size):
        self.broker, self.folder, self.size = broker, folder, size
        self.window, self.desk, self.ticket = broker.window, broker.desk, broker.ticket
        self.dialogs = Dialogs(self.window, self.desk, self.ticket, self.window.parking, print)
        self.commands = self.window.findChild(RowCommands)

    def everywhere(self):
        yield "empty window", self.window
        self._lengthen_names()
        for part in (self._deals, self._tickets, self._desk, self._trouble, self._supervisor, self._demo):
            yield from part()

    def _lengthen_names(self):
        workspace = self.desk.workspace
        accounts = [workspace.accounts.get(key).model_copy(update={"name": NAMES[key]}) for key in NAMES]
        workspace.change_accounts(accounts, (), source="window", operator=self.desk.status.operator)

    def _submit(self, ticket, reached=lambda row: not row.is_open):
        row_id = self.desk.submit(ticket, uuid4().hex).result(PATIENCE)
        self.broker.until(lambda: reached(self.desk.row(row_id)))
        return Chosen(self.desk.row(row_id))

    def _opened(self, open_it):
        before = set(_on_show())
        open_it()
        self.broker.until(lambda: set(_on_show()) - before)
        (window,) = set(_on_show()) - before
        return window

    def _inquiry(self):
        pane, desk = self.window.inquiry, self.broker.desk
        pane.start("ALPHA01 buys 1k SFRZ7 96.50/96.75 cs at 10 ref 96.50")
        self.broker.until(lambda: pane.view)
        token = pane.deal.token
        desk.record_consent(token)
        desk.add_quotes(token, "sigma 10/11 500 up\nomega 10.5/11.5 10k up ref 96.515", consent=True).result()
        self.window.parking.refresh()
        yield "inquiry", self.window
        self.window.parking.drop(pane.deal)
        self.broker.until(lambda: pane.deal is None)

    def _visit(self, name, open_it, ready=lambda dialog: True, inside=lambda dialog: ()):
        dialog = self._opened(open_it)
        self.broker.until(lambda: ready(dialog))
        yield name, dialog
        yield from inside(dialog)
        dialog.close()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _deals(self):
        simulator, do = self.broker.simulator, self.commands
        simulator.practise("fill-evenly")
        spread = self._submit(make_ticket(**COVERED_SPREAD))
        simulator.practise("fill-unevenly")
        uneven = self._submit(make_ticket())
        rejection = exchange.Rejection(exchange.RejectCode.GENERAL, REJECT)
        with patch.object(exchange.Exchange, "_take_outcome", side_effect=rejection):
            rejected = self._submit(make_ticket(quantity="250"))
        simulator.practise("fill-evenly")
        self._submit(make_ticket(quantity="100"))
        resting = self._submit(make_order(price="9'0"), lambda row: row.buy.state == "working")
        yield "a long reject", self.window
        self.window.show_chain()
        self.broker.until(lambda: self.window.chain.name.text())
        yield "chain", self.window
        yield from self._inquiry()
        self.window.panes.show_blotter()
        self.ticket.take_focus()
        yield from self._visit("modify", lambda: do.modify(resting), inside=self._refused)
        yield from self._visit("cancel", lambda: do.cancel(resting))
        yield from self._visit("allocate", lambda: do.reassign(spread))
        yield from self._visit("close the balance", lambda: do.close_balance(uneven))
        yield from self._visit("rate", lambda: do.correct_rate(spread))
        yield from self._visit("differing rates", do.differing_rates)
        yield from self._break(uneven)
        yield from self._visit("note", lambda: do.note(spread))
        yield from self._visit("recap", lambda: do.recap(spread, "buy", False))
        yield from self._visit("history", lambda: do.history(rejected), lambda one: one.export.isEnabled())
        yield from self._visit(
            "inspector",
            lambda: do.inspect(rejected),
            lambda one: one.messages.topLevelItemCount(),
            self._last_message,
        )

    def _break(self, chosen):
        fill = replace(next(iter(chosen.row.buy.executions)).report, exec_id="TN99", adopted=True)
        text = f"Buyer ALPHA01: Drop Copy has a fill of {fill.last_quantity} that our session did not report."
        found = BreakFound(way="buy", key="99", kind="only-in-copy", text=text, missing=(fill,), swapped=True)
        self.desk.post(record_findings, [(self.desk.row(chosen.row.id), [found])]).result(PATIENCE)
        self.broker.settle()
        broken = Chosen(self.desk.row(chosen.row.id))
        yield "a break", self.window
        yield from self._visit("adopt", lambda: self.commands.adopt(broken))
        yield from self._visit("settle a break", lambda: self.commands.settle_breaks(broken))
        self.desk.settle_breaks(broken.row, "Our record is right").result(PATIENCE)

    def _refused(self, form):
        form.price.setText("12,45")
        form.go.click()
        yield "modify, refused", form

    def _last_message(self, inspector):
        messages = inspector.messages
        messages.setCurrentItem(messages.topLevelItem(messages.topLevelItemCount() - 1))
        yield "inspector, the reject", inspector

    def _market(self):
        """Waits for the feed, so that a slow machine sees what a quick one does."""
        market = self.ticket.market
        self.broker.until(
            lambda: market.poll() or (market.ladder.isVisible() and len(market.ladder.lines) > 2)
        )

    def _tickets(self):
        broker, ticket = self.broker, self.ticket
        broker.enter_line(IN_DOUBT)
        yield "a question", self.window
        broker.enter_line(LINE)
        self._market()
        yield "a hedged spread", self.window
        broker.press("Alt+G")
        yield "the greeks", self.window
        ticket.explanation.others.toggle()
        yield "the protocols compared", self.window
        ticket.explanation.others.toggle()
        broker.press("Alt+M")
        yield "more fields", self.window
        broker.press("Alt+M")
        yield from self._visit("strategy", self.dialogs.strategy)
        yield from self._visit("template's name", ticket.templates.ask_for_name)
        sides = {"buy": {"account": "00417"}, "sell": {"give_up_account": "BETA-2"}}
        ticket.fill(make_ticket(**COVERED_SPREAD | sides | {"price": "24'0"}))
        ticket.draft.set("consent", True)
        ticket.draft.set("different_owners", True)
        self._market()
        yield from self._visit(
            "confirmation",
            ticket.review,
            lambda one: one.acknowledge,
            lambda one: self._visit("preview", one.preview.click),
        )
        ticket.fill(make_ticket())
        ticket.focus_on("buy.account")
        ticket.add_account()
        yield "several accounts", self.window
        ticket.fill(make_ticket(**DAIRY | {"quantity": "3000", "price": "0.455"}, sell={"account": "NEW9"}))
        self._market()
        yield "problems", self.window
        ticket.fill(make_order(order_type="stop-limit", stop_price="12'2", time_in_force="gtc"))
        yield "a single order", self.window
        ticket.fill(make_ticket(**ES_FUTURE))
        self._market()
        yield "a G-Cross", self.window
        yield from self._visit("quote", self.broker.action("Ticket", "Request a quote").trigger)
        context = self.desk.workspace.context(COVERED_SPREAD["instrument"])
        context = replace(context, **gone_live(context), known_on=lambda _: date(2020, 1, 6))
        old = check_quote(context, COVERED_SPREAD["instrument"])
        yield from self._visit("pass a block", PassDialog(old.blocks, lambda _: old, print, self.window).open)

    def _desk(self):
        dialogs, desk = self.dialogs, self.desk
        for ticket in (make_ticket(**COVERED_SPREAD), make_ticket()):
            desk.post(parking.park, ticket, uuid4().hex).result(PATIENCE)
        self.broker.press("F4")
        yield "the whole desk", self.window
        self.broker.press("F4")
        yield from self._visit("hand over", OfferDialog(LINE, ["MOKONKWO_LDN"], print, self.window).open)
        yield from self._visit("accounts", dialogs.accounts, inside=self._account)
        yield from self._visit("export", dialogs.export, inside=self._export)
        yield from self._visit("end of day", dialogs.day_end, lambda one: one.table.topLevelItemCount())
        profile = make_profile(name="Chicago grains desk", gateways=desk.workspace.profile.gateways)
        save_profile(profile)
        yield from self._visit("profiles", dialogs.profiles, inside=self._pages)
        wanted = list(get_args(Credential))
        yield from self._visit("secret", SecretPrompt(self.window, profile, wanted).open)
        live = make_profile(name="live", environment="production", gateways=profile.gateways)
        with Workspace.open(live) as workspace:
            lines = go_live_list(workspace, desk.clock.now().utc)
        yield from self._visit("go-live list", GoLiveDialog(lines, self.window).open)
        yield from self._visit("palette", dialogs.palette)
        for topic in get_args(Topic):
            yield from self._visit(f"help, {topic}", partial(dialogs.help, topic))

    def _account(self, book):
        book.table.setCurrentItem(book.table.findItems("ALPHA01", Qt.MatchFlag.MatchExactly)[0])
        yield from self._visit("account", book.edit.click)
        yield from self._visit("new account", book.add.click, inside=self._account_refused)

    def _account_refused(self, form):
        form.inputs["consent_date"].setText("3/2/25")
        form.save.click()
        yield "new account, refused", form

    def _export(self, export):
        for task in ("trades", "backup", "verify"):
            export.task.set_value(task)
            yield f"export, {task}", export
        yield from self._visit("progress", export.start.click, lambda one: not one.running)

    def _pages(self, profiles):
        profiles.new.click()
        for page in range(profiles.form.count()):
            if profiles.form.isTabVisible(page):
                profiles.form.setCurrentIndex(page)
                yield f"profiles, page {page + 1}", profiles

    def _trouble(self):
        broker, desk, simulator = self.broker, self.desk, self.broker.simulator
        held = self._submit(make_ticket(**ES_FUTURE), lambda row: row.opens_at).row.id
        simulator.seed("ESZ7", "sell", 5, "690000")
        timelines = self.window.timelines
        broker.until(lambda: timelines.card(held) and timelines.card(held).why.isVisible())
        broker.enter_line(LINE)
        self._market()
        yield "a held G-Cross", self.window
        yield from self._visit("take over", broker.action("Desk", "Switch operator", "MOKONKWO").trigger)
        simulator.go_silent(deaf=True)
        unknown = self._submit(make_ticket(quantity="75"), lambda row: row.sent_at).row.id
        skip(desk, 11)
        broker.until(lambda: desk.row(unknown).buy.state == "unknown")
        broker.until(self.window.blotter.attention.buttons["decide"].isVisible)
        yield "an unknown outcome", self.window
        yield from self._visit("decide", lambda: self.commands.decide(Chosen(desk.row(unknown))))
        yield from self._visit("quit", self.window.close)
        simulator.go_down()
        broker.until(self.window.link_banner.isVisible)
        yield "disconnected", self.window

    def _supervisor(self):
        """Its database is never started, so the window shows only its own frame."""
        central = Central(url=f"postgresql://compliance@/desk?host={quote(str(self.desk.workspace.folder))}")
        profile = self.broker.profile.model_copy(update={"name": "supervisor", "central": central})
        with Workspace.open(profile) as workspace:
            window = SupervisorWindow(workspace)
            window.resize(self.size)
            yield from self._visit("supervisor", window.show)
            window.tabs.setCurrentIndex(1)
            yield from self._visit("daily review", window.show)
            window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _demo(self):
        """A plain start, with its sample lines and its offer of the last profile."""
        keep_as_last(load_profile("Chicago grains desk"))
        program = Program()
        try:
            window = program.open(None)
            window.resize(self.size)
            self.broker.until(lambda: "Connected" in window.header.link.text())
            yield "demo", window
        finally:
            program.close()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _on_show():
    windows = QApplication.topLevelWidgets()
    return [one for one in windows if isinstance(one, QDialog | QMainWindow) and one.isVisible()]


class _Waiter:
    """What a `Broker` needs of pytest-qt."""

    def waitUntil(self, reached, timeout):
        deadline = time.monotonic() + timeout / 1000
        while not reached():
            assert time.monotonic() < deadline, "The window did not get there"
            QApplication.processEvents()
            time.sleep(0.005)


def main(folder, pictures):
    os.environ["CROSSTICKET_HOME"] = str(folder / "home")
    application = QApplication(["crossticket"])
    screen = application.primaryScreen()
    size = screen.size()  # With PySide 6.9, closing a window can take the screen's wrapper with it.
    found = {
        "screen": [*size.toTuple(), screen.devicePixelRatio()],
        "classes": [],
        "windows": [],
        "dialogs": [],
    }
    # The widest of the theme's fonts, and the one that every machine can have.
    with (
        patch.object(theme, "_FAMILIES", ["DejaVu Sans"]),
        scenes(_Waiter(), folder, size - FRAME) as walk,
    ):
        for name, window in walk:
            settle()
            found["classes"] += [kind.__name__ for kind in type(window).__mro__]
            kind = "windows" if isinstance(window, QMainWindow) else "dialogs"
            found[kind] += [f"{name}: {fault}" for fault in clipped(window, size)]
            if pictures:
                window.grab().save(str(folder / f"{name}.png"))
    (folder / "found.json").write_text(json.dumps(found, indent=1), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--pictures" in sys.argv)
