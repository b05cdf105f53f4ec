"""The menu bar. Every shortcut of the window is on an item here, so the menus are the list of keys."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from crossticket import __version__
from crossticket.desk.desk import Desk
from crossticket.files.config.places import folder_name
from crossticket.files.config.profiles import DEMO, saved_profiles
from crossticket.model.accounts import same_operator
from crossticket.model.base import Practice
from crossticket_ui.blotter.in_flight.strip import Timelines
from crossticket_ui.blotter.panel import BlotterPanel
from crossticket_ui.board.inquiry_pane import OPEN_KEY, REQUEST_KEY
from crossticket_ui.board.panel import BoardPanel
from crossticket_ui.bridge import run_in_background, when_done
from crossticket_ui.help.samples import SAMPLES, SampleLines
from crossticket_ui.market.price_keys import PRICE_KEYS
from crossticket_ui.pending.parking import Parking
from crossticket_ui.theme import THEMES, theme
from crossticket_ui.ticket.footer import ATTESTATION_KEYS
from crossticket_ui.ticket.hedge_keys import MOVE_KEY, TAKE_KEY, at_live_future, with_models_hedge
from crossticket_ui.ticket.panel import TicketPanel
from crossticket_ui.widgets import tell
from crossticket_ui.widgets.question_box import MOST_CHOICES
from crossticket_ui.window.dialogs import Dialogs
from crossticket_ui.window.inquiry_keys import InquiryKeys
from crossticket_ui.window.market_keys import MarketKeys

PRACTICE: dict[Practice, tuple[str, str]] = {
    "fill-evenly": ("Fill the next one &evenly", "The next cross or order will fill in full."),
    "fill-unevenly": ("Fill the next one &unevenly", "The next cross or order will fill only in part."),
    "reject": ("&Reject the next one", "The next cross or order will be rejected."),
    "lose-fill": (
        "&Lose the next fill",
        "The next fill's report will be lost. Ten seconds later, Drop Copy will raise a break.",
    ),
    "drop-link": ("&Drop the connection now", ""),
    "bust": ("&Bust the last trade now", ""),
}


@dataclass(frozen=True, slots=True)
class MenuTargets:
    """The parts of the window that the menus act on."""

    ticket: TicketPanel
    parking: Parking
    timelines: Timelines
    blotter: BlotterPanel
    board: BoardPanel
    inquiry: InquiryKeys
    market: MarketKeys
    watch: Callable[[], None]
    show_pending: Callable[[], None]
    show_chain: Callable[[], None]
    show_tape: Callable[[], None]
    reconnect: Callable[[], None]
    go_live_list: Callable[[], None]
    dismiss_notice: Callable[[], None]
    reset_layout: Callable[[], None]
    switch_profile: Callable[[str], None]


class Menus(QObject):
    def __init__(self, window: QMainWindow, desk: Desk, targets: MenuTargets) -> None:
        super().__init__(window)
        self._window, self._desk, self._targets = window, desk, targets
        self._open = Dialogs(window, desk, targets.ticket, targets.parking, targets.switch_profile)
        window.menuBar().setAccessibleName("Menus")
        self._file_menu(self._menu("&File"))
        self._ticket_menu(self._menu("&Ticket"))
        self.board = self._menu("Bo&ard")
        self._board_menu(self.board)
        self._blotter_menu(self._menu("&Blotter"))
        self._desk_menu(self._menu("&Desk"))
        if desk.workspace.profile.embedded:
            self._practice_menu(self._menu("&Practice"))
        self._view_menu(self._menu("&View"))
        self._help_menu(self._menu("&Help"))

    def _menu(self, title: str, parent: QMenu | None = None) -> QMenu:
        menu = QMenu(title, parent or self._window)
        menu.setAccessibleName(title.replace("&", ""))
        (parent or self._window.menuBar()).addMenu(menu)
        return menu

    def _file_menu(self, menu: QMenu) -> None:
        _item(menu, "&Profiles…", "", self._open.profiles)
        switch = self._menu("&Switch profile", menu)
        switch.aboutToShow.connect(partial(self._list_profiles, switch))
        self.last_profile = _item(menu, "Open the &last profile", "F3", self._open_last_profile)
        self.last_profile.setVisible(False)
        menu.addSeparator()
        _item(menu, "&Accounts…", "Ctrl+Shift+A", self._open.accounts)
        _item(menu, "Import a&ccounts…", "", self._open.import_accounts)
        _item(menu, "Import &instruments…", "", self._open.import_instruments)
        if self._desk.workspace.profile.market_data:
            _item(menu, "Import instruments from the &feed", "", self._open.import_feed_instruments)
        menu.addSeparator()
        _item(menu, "&Export or back up…", "", self._open.export)
        menu.addSeparator()
        _item(menu, "&Quit", "Ctrl+Q", self._window.close)

    def _ticket_menu(self, menu: QMenu) -> None:
        ticket, can = self._targets.ticket, self._desk.workspace.transport.capabilities
        _item(menu, "Quick &entry", "Ctrl+L", ticket.quick_line.take_focus)
        answers = self._menu("&Answer the question", menu)
        for number in range(1, MOST_CHOICES + 1):
            _item(
                answers, f"Choice &{number}", f"Alt+{number}", partial(self._targets.inquiry.answer, number)
            )
        _item(menu, "C&lear", "Ctrl+N", ticket.clear)
        _item(menu, "&Bring back the last ticket", "Alt+Z", ticket.bring_back)
        menu.addSeparator()
        _item(menu, "C&ross", "Ctrl+1", partial(ticket.choose_kind, "cross"))
        order = _item(menu, "S&ingle order", "Ctrl+2", partial(ticket.choose_kind, "order"))
        order.setEnabled(bool(can.order_types))
        _item(menu, "Request a &quote (RFQ)…", "Ctrl+U", self._targets.market.ask).setEnabled(can.rfq)
        menu.addSeparator()
        _item(menu, "Build a strate&gy…", "Ctrl+G", self._open.strategy).setEnabled(
            self._desk.workspace.profile.cme_rules
        )
        taking = self._menu("Ta&ke the price", menu)
        for quote, keys in PRICE_KEYS.items():
            action = _item(taking, f"The &{quote}", keys, partial(ticket.market.take, quote))
            action.setEnabled(False)
            ticket.market.switched.connect(action.setEnabled)
        _item(menu, "Take the model's &hedge", TAKE_KEY, partial(ticket.rehedge, with_models_hedge))
        _item(menu, "Move to the live &future", MOVE_KEY, partial(ticket.rehedge, at_live_future))
        _item(menu, "S&wap the sides", "Alt+W", ticket.draft.swap_sides)
        # Plus needs Shift on most keyboards, so its key serves without.
        adding = _item(menu, "Add a&nother account", "", ticket.add_account)
        adding.setShortcuts([QKeySequence("Alt++"), QKeySequence("Alt+=")])
        _item(menu, "&More fields", "Alt+M", ticket.more.toggle)
        _item(menu, "Gamma, vega and theta", "Alt+G", ticket.explanation.greeks.toggle)
        _item(menu, "Compare the protocols", "Alt+X", ticket.explanation.others.toggle)
        menu.addSeparator()
        for key, text in (("consent", "Attest: &consent"), ("different_owners", "Attest: different &owners")):
            _item(menu, text, ATTESTATION_KEYS[key], partial(self._targets.inquiry.attest, key))
        review = _item(menu, "Review and &send…", "", ticket.review)
        review.setShortcuts([QKeySequence("Ctrl+Return"), QKeySequence("Ctrl+Enter")])
        menu.addSeparator()
        _item(menu, "&Park", "Ctrl+P", self._targets.parking.park)
        _item(menu, "&Templates", "Ctrl+T", ticket.show_templates)
        _item(menu, "Sa&ve as a template…", "Ctrl+Shift+T", ticket.templates.ask_for_name)

    def _board_menu(self, menu: QMenu) -> None:
        board = self._targets.board
        _item(menu, "&Go to the board", "Shift+F6", board.take_focus)
        _item(menu, "&Watch what I am looking at", "Ctrl+Shift+W", self._targets.watch)
        listed = self._desk.workspace.profile.cme_rules
        _item(menu, "The &chain", "Ctrl+Shift+J", self._targets.show_chain).setEnabled(listed)
        tape = _item(menu, "The &tape", "Ctrl+Shift+F", self._targets.show_tape)
        tape.setEnabled(False)
        self._targets.ticket.market.switched.connect(tape.setEnabled)
        _item(menu, "Copy the &market for chat", "Ctrl+Shift+X", self._targets.market.copy)
        _item(menu, "Start or open an &inquiry", OPEN_KEY, self._targets.inquiry.open)
        _item(menu, "Copy the &request for dealers", REQUEST_KEY, self._targets.inquiry.copy_request)
        self.pending = _item(menu, "&Pending deals", "Ctrl+Shift+P", self._targets.show_pending)
        if self._targets.parking.offers.shared:
            _item(menu, "&Hand over the pending deal…", "", board.hand_over)

    def _blotter_menu(self, menu: QMenu) -> None:
        menu.addActions(self._targets.timelines.actions())
        menu.addSeparator()
        menu.addActions(self._targets.blotter.actions_for_menu())

    def _desk_menu(self, menu: QMenu) -> None:
        operators = self._menu("Switch &operator", menu)
        operators.aboutToShow.connect(partial(self._list_operators, operators))
        _item(menu, "&Take over open deals…", "", self._take_over)
        menu.addSeparator()
        _item(menu, "&End of day…", "", self._open.day_end)
        live = self._desk.workspace.profile.environment == "production"
        _item(menu, "&Go-live list…", "", self._targets.go_live_list).setEnabled(live)
        menu.addSeparator()
        _item(menu, "&Reconnect", "Ctrl+Shift+R", self._targets.reconnect)
        _item(menu, "&Dismiss the notice", "Ctrl+D", self._targets.dismiss_notice)

    def _practice_menu(self, menu: QMenu) -> None:
        if self._desk.workspace.profile.name == DEMO:
            on_ticket = SampleLines(self._targets.ticket)
            on_ticket.chosen.connect(self._type_line)
            self._targets.ticket.show_when_empty(on_ticket)
            samples = self._menu("Type a &sample line", menu)
            for title, line in SAMPLES.items():
                _item(samples, title, "", partial(self._type_line, line))
        for what, (text, _) in PRACTICE.items():
            if what == "lose-fill" and not self._desk.has_drop_copy:
                continue
            if what in ("fill-evenly", "drop-link"):
                menu.addSeparator()
            _item(menu, text, "", partial(self._practise, what))

    def _help_menu(self, menu: QMenu) -> None:
        _item(menu, "&Find an action…", "Ctrl+K", self._open.palette)
        menu.addSeparator()
        _item(menu, "&Keys", "F1", partial(self._open.help, "Keys"))
        _item(menu, "The three &protocols", "", partial(self._open.help, "Protocols"))
        _item(menu, "&Typing a deal", "", partial(self._open.help, "Typing a deal"))
        _item(menu, "The &board", "", partial(self._open.help, "The board"))
        _item(menu, "The &manual", "", partial(self._open.help, "Manual"))
        menu.addSeparator()
        _item(menu, "&About crossticket", "", self._about)

    def _view_menu(self, menu: QMenu) -> None:
        dark = _item(menu, "&Dark theme", "Ctrl+Shift+D", lambda: theme.apply(THEMES[dark.isChecked()]))
        dark.setCheckable(True)
        dark.setChecked(theme.name == "dark")
        _item(menu, "&Reset the layout", "", self._targets.reset_layout)

    def _open_last_profile(self) -> None:
        self._targets.switch_profile(self.last_profile.data())

    def _type_line(self, line: str) -> None:
        self._targets.ticket.quick_line.take_words(line)

    def _list_profiles(self, menu: QMenu) -> None:
        menu.clear()
        for name in saved_profiles():
            current = name == folder_name(self._desk.workspace.profile.name)
            _one_of(menu, name, current, partial(self._targets.switch_profile, name))

    def _list_operators(self, menu: QMenu) -> None:
        menu.clear()
        desk = self._desk
        listed = desk.workspace.rules.operators
        for operator in listed or (desk.status.operator,):
            current = same_operator(operator.id, desk.status.operator.id)
            _one_of(menu, f"{operator.id}  {operator.name}", current, partial(self._switch_to, operator.id))
        if not listed:
            menu.addAction("Colleagues are listed in the firm's rules").setEnabled(False)

    def _switch_to(self, operator_id: str) -> None:
        when_done(self._desk.switch_operator(operator_id), self._window, lambda _: self._open.handover())

    def _take_over(self) -> None:
        if not self._open.handover():
            tell(self._window, "Take over", "No colleague has an open order or a pending deal on this desk.")

    def _practise(self, what: Practice) -> None:
        if self._desk.simulator:
            ticket = self._targets.ticket
            run_in_background(
                lambda: self._desk.practise(what), ticket, lambda _: ticket.say(PRACTICE[what][1])
            )

    def _about(self) -> None:
        text = (
            f"crossticket {__version__}\nA desktop ticket for crosses on CME Globex.\n\n"
            f"This profile's journal and log are in {self._desk.workspace.folder}"
        )
        tell(self._window, "About crossticket", text)


def _item(menu: QMenu, text: str, keys: str, do: Callable[[], object]) -> QAction:
    """A held key acts once."""
    action = QAction(text, menu, autoRepeat=False)
    action.setShortcut(keys)
    action.triggered.connect(lambda: do())
    menu.addAction(action)
    return action


def _one_of(menu: QMenu, text: str, current: bool, do: Callable[[], object]) -> None:
    action = _item(menu, text.replace("&", "&&").strip(), "", do)
    action.setCheckable(True)
    action.setChecked(current)
    action.setEnabled(not current)
