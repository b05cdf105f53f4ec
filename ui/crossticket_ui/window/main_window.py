"""The window: header and banners, the ticket, the crosses in flight, and the blotter."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QByteArray, QEvent, QObject, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QMainWindow, QSplitter, QVBoxLayout, QWidget

from crossticket.desk.market_feed import has_feed
from crossticket.desk.updates import Notice, Update
from crossticket.files.config.profiles import DEMO
from crossticket.files.config.secrets import Credential, asked_at_start
from crossticket.files.config.window_layout import WindowLayout, load_layout, save_layout
from crossticket.model.orders.order import RESTING, UNANSWERED
from crossticket.model.orders.row import Row
from crossticket_ui.blotter.in_flight.strip import Timelines
from crossticket_ui.blotter.panel import BlotterPanel
from crossticket_ui.board.chain import ChainPane
from crossticket_ui.board.inquiry_pane import InquiryPane
from crossticket_ui.board.panel import BoardPanel, instrument_of
from crossticket_ui.board.tape import Tape
from crossticket_ui.bridge import DeskBridge, when_done
from crossticket_ui.pending.parking import Parking
from crossticket_ui.profiles.secret_prompt import SecretPrompt
from crossticket_ui.theme import theme
from crossticket_ui.ticket.panel import TicketPanel
from crossticket_ui.widgets import Banner, ask, set_property
from crossticket_ui.window.attention import Attention
from crossticket_ui.window.copy_badge import CopyBadge
from crossticket_ui.window.divider import Divider
from crossticket_ui.window.drop_copy_badge import DropCopyBadge
from crossticket_ui.window.garbage import sweep
from crossticket_ui.window.go_live import GoLiveBanner
from crossticket_ui.window.header import Header
from crossticket_ui.window.importing import import_instruments
from crossticket_ui.window.inquiry_keys import InquiryKeys
from crossticket_ui.window.instrument_banner import InstrumentBanner
from crossticket_ui.window.ladder_subject import LadderSubject
from crossticket_ui.window.lower import Lower
from crossticket_ui.window.market_keys import MarketKeys
from crossticket_ui.window.menus import Menus, MenuTargets
from crossticket_ui.window.notices import JournalBanner, LinkBanner, NoticeBanner
from crossticket_ui.window.value_subject import ValueSubject

_GAP = 6
_FIRST_SIZE = QSize(1920, 1080)
_ROOMY = QSize(1700, 900)
_WIDEST_TICKET = 1040
_LEAST_ASIDE = 316
"""Wide enough that a hedged spread is explained within the ticket's height."""
_FRAME = QSize(8, 36)
_ACTIVATION = (QEvent.Type.WindowActivate, QEvent.Type.WindowDeactivate)
_FATES = (
    ({"waiting"}, "waiting to go, and will not be sent"),
    (RESTING, "working in the market, and may trade while nobody is watching"),
    (UNANSWERED, "without a known outcome"),
)


class MainWindow(QMainWindow):
    """The broker's window: the header, the ticket and the blotter.

    Whoever makes it starts the bridge's desk, and stops it once the window has closed.
    """

    profile_chosen = Signal(str)
    closed = Signal()

    def __init__(self, bridge: DeskBridge) -> None:
        super().__init__()
        self.bridge, self.desk, self.workspace = bridge, bridge.desk, bridge.desk.workspace
        profile = self.workspace.profile
        self.setWindowTitle(f"crossticket - {profile.name} - {profile.environment.upper()}")
        self._may_close = self._closed = False
        self._status = self.desk.status
        self._deals_seen: set[str] = set()
        self._dragged: set[str] = set()
        """The splitters that the broker has placed. The others follow the window's size."""
        self._build()
        self.installEventFilter(self)
        self.attention = Attention(self)
        self.attention.register(self.ticket, self.ticket.instrument_text)
        self.attention.register(self.board, self.board.instrument_text)
        self.attention.register(self.inquiry, self.inquiry.instrument_text)
        self.attention.register(self.blotter, self._chosen_on_blotter)
        self._add_chain()
        targets = MenuTargets(
            self.ticket,
            self.parking,
            self.timelines,
            self.blotter,
            board=self.board,
            inquiry=InquiryKeys(self.attention, self.ticket, self.board, self.inquiry, self.parking),
            market=MarketKeys(self.desk, self.attention, self.ticket, self.board, self.parking, self.panes),
            watch=self.watch,
            show_pending=self.show_pending,
            show_chain=self.show_chain,
            show_tape=self.show_tape,
            reconnect=self.reconnect,
            go_live_list=self.go_live_banner.open_list,
            dismiss_notice=self.notices.dismiss.click,
            reset_layout=self.reset_layout,
            switch_profile=self.switch_profile,
        )
        self.menus = Menus(self, self.desk, targets)

        self.blotter.fill_ticket.connect(self.ticket.fill)
        self.blotter.left.connect(self.ticket.take_focus)
        self.blotter.wanted.connect(self.panes.show_blotter)
        self.timelines.said.connect(self.blotter.toolbar.say)
        self.blotter.view.chosen_changed.connect(partial(self.attention.moved_in, self.blotter))
        # No key may act on a deal that was selected, and is now out of view.
        self.panes.blotter_hidden.connect(self.blotter.view.clearSelection)
        self.inquiry.watch.reached.connect(self._price_reached)
        self.inquiry.watch.outdated.connect(self.notices.withdraw)
        self.board.left.connect(self.ticket.take_focus)
        self.board.selection_changed.connect(self._board_moved)
        self.board.troubled.connect(lambda words: self.notices.add([Notice(words)]))
        self.instrument_banner.imported.connect(self.board.read_again)
        self.instrument_banner.imported.connect(self.chain.read_again)
        self.ticket.reshaped.connect(self._make_room, Qt.ConnectionType.QueuedConnection)
        self.ticket.market.switched.connect(self.timelines.show_market)
        self.instrument_banner.import_asked.connect(self._import_instruments)
        self.instrument_banner.imported.connect(self.ticket.refresh)
        self.journal_banner.accepted.connect(self.ticket.refresh)
        self.journal_banner.accepted.connect(self.ticket.take_focus)
        self.parking.changed.connect(self._show_pending)
        self.header.pending_clicked.connect(self.menus.pending.trigger)
        bridge.updated.connect(self._updated)
        self._show_pending()
        self.journal_banner.refresh()
        if warning := self.workspace.network_warning():
            self.notices.add([Notice(warning)])
        self.header.show_status(self._status)
        self.link_banner.show_status(self._status)
        self.panes.order_tabs()
        self.board.start()
        if profile.name == DEMO:
            self.panes.show_board()  # Until the blotter has a deal.
        self._restore(load_layout())
        self.ticket.focus_on("instrument")

    def start_market(self) -> None:
        self.desk.start_market()
        self.ticket.market.poll()

    def watch(self) -> None:
        """Adds what the broker is looking at to the board. The keyboard stays where it is."""
        part = self.attention.part
        if not self.board.add(self.attention.instrument_text()) or part is self.ticket:
            self.panes.show_board()
        elif not self.board.isVisible():
            self.ticket.say(f"On the board: {self.desk.market_of(self.board.instrument_text()).name}.")

    def show_pending(self) -> None:
        self.panes.show_board()
        self.board.table.setFocus()
        self.board.select_pending()

    def show_chain(self) -> None:
        """Opens the chain on the expiry of what the broker is looking at."""
        if self.attention.part is self.chain:
            self.chain.box.setFocus()
            return
        if not self.chain.open_on(self.attention.instrument_text()):
            self.chain.open_first()
        self.panes.show_chain()
        self.chain.take_focus()

    def show_tape(self) -> None:
        self.panes.show_chain()
        self.tape.take_focus()

    def add_banner(self, banner: Banner) -> None:
        """Adds a banner beneath the header."""
        page = self.centralWidget()
        column = page.layout() if page else None
        assert isinstance(column, QVBoxLayout)
        column.insertWidget(1, banner)
        banner.show()

    def reconnect(self) -> None:
        """Logs on again, first asking for any typed secret that was missing or refused."""
        refused = {
            "secret": all(link.state == "failed" for link in self.desk.status.links),
            "password": self.workspace.central_status.state in ("refused", "unreachable"),
        }
        wanted = [kind for kind in asked_at_start(self.workspace.profile) if refused[kind]]
        if "secret" not in wanted:
            when_done(self.desk.reconnect(), self)
        self.ask_for(wanted)

    def ask_for(self, wanted: list[Credential]) -> None:
        if wanted:
            SecretPrompt(self, self.workspace.profile, wanted, self._use_typed).open()

    def _use_typed(self, kind: Credential) -> None:
        if kind == "secret":
            when_done(self.desk.reconnect(), self)
        else:
            self.desk.start_central(apart=True)

    def switch_profile(self, name: str) -> None:
        self._leave("Switch profile", "&Switch anyway", lambda: self.profile_chosen.emit(name))

    def reset_layout(self) -> None:
        self._dragged.clear()
        self._divide()

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Nothing looks different behind a dialog, so no list need be painted again as one comes or goes."""
        return event.type() in _ACTIVATION

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._divide()

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._make_room)  # A restored ticket may have extra fields.

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and left_open(self.desk.rows()):
            event.ignore()
            self._leave("Quit", "&Quit anyway", self.close_without_asking)
        elif not self._closed:
            self._closed = True
            self._divider.take_back()
            self.board.finish()
            self.inquiry.watch.finish()
            self.chain.finish()
            self.tape.finish()
            self._values.finish()
            self.parking.finish()
            self.ticket.finish()
            save_layout(self._layout())
            self.closed.emit()

    def _import_instruments(self) -> None:
        import_instruments(self.workspace, self)

    def _leave(self, title: str, anyway: str, go: Callable[[], object]) -> None:
        if text := left_open(self.desk.rows()):
            ask(self, title, text, anyway, go, no="Stay")
        else:
            go()

    def _build(self) -> None:
        """From the outside in: moving a finished widget to a new parent styles all of it again."""
        profile = self.workspace.profile
        page = QFrame(self)
        page.setObjectName("page")
        set_property(page, "live", "yes" if profile.environment == "production" else "")
        self.setCentralWidget(page)
        self.header = Header(profile, self.workspace.transport.title, page)
        self.journal_banner = JournalBanner(self.desk)
        self.link_banner = LinkBanner(self.reconnect)
        self.notices = NoticeBanner()
        if profile.central:
            self.copy_badge = CopyBadge(self.workspace)
            self.copy_badge.noticed.connect(self.notices.add)
            self.header.add(self.copy_badge)
        if self.desk.has_drop_copy or profile.central:
            self.drop_copy_badge = DropCopyBadge(self.desk)
            self.drop_copy_badge.noticed.connect(self.notices.add)
            self.header.add(self.drop_copy_badge)
        self.cautions = Banner(page)
        self.cautions.say("\n".join(self.workspace.transport.cautions()))
        self.go_live_banner = GoLiveBanner(self.desk, page)
        self.instrument_banner = InstrumentBanner(self.workspace, page, now=lambda: self.desk.clock.now().utc)
        down = self._divider = Divider(page, _GAP)
        across = QSplitter(Qt.Orientation.Horizontal, down, childrenCollapsible=False, handleWidth=_GAP)
        self.splitters = {"across": across, "down": down}
        deal = QWidget(across)
        self.ticket = TicketPanel(self.bridge, deal)
        beside = QHBoxLayout(deal)
        beside.setContentsMargins(0, 0, 0, 0)
        beside.setSpacing(_GAP)
        beside.addWidget(self.ticket, 1)
        beside.addWidget(self.ticket.market)
        across.addWidget(self.ticket.explanation)
        self.parking = Parking(self.bridge, self.ticket)
        lower = self.panes = Lower(down, _GAP)
        self.splitters |= {"middle": lower.middle, "rows": lower.rows}
        self.timelines = Timelines(self.bridge, lower)
        self.blotter = BlotterPanel(self.bridge, lower.blotter_slot)
        self.board = BoardPanel(self.bridge, self.parking, lower.board_slot)
        lower.blotter_slot.column.addWidget(self.blotter)
        lower.board_slot.column.addWidget(self.board)
        self.inquiry = InquiryPane(self.desk, self.parking, self.board, lower.inquiry_slot)
        self.inquiry.agreed.connect(self.ticket.quick_line.take_words)
        lower.add_inquiry(self.inquiry)
        lower.add_strip(self.timelines)
        lower.add_strip(self.blotter.attention)

        for name, splitter in self.splitters.items():
            splitter.splitterMoved.connect(partial(self._keep_place, name))
        across.setStretchFactor(0, 3)
        across.setStretchFactor(1, 1)
        down.setStretchFactor(1, 1)
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for strip in (
            self.header,
            self.journal_banner,
            self.cautions,
            self.go_live_banner,
            self.instrument_banner,
        ):
            column.addWidget(strip)
        body = QVBoxLayout()
        body.setContentsMargins(_GAP, _GAP, _GAP, _GAP)
        body.addWidget(down)
        column.addLayout(body, 1)
        for strip in (self.link_banner, self.notices):  # They come unasked, and above would move every row.
            column.addWidget(strip)

    def _add_chain(self) -> None:
        """The chain and the tape, and the ladder that follows them and the other parts."""
        attention, board, market = self.attention, self.board, self.ticket.market
        both = QSplitter(self.panes.chain_slot, childrenCollapsible=False, handleWidth=_GAP)
        self.chain = ChainPane(
            self.desk,
            both,
            lambda: [attention.instrument_text(), *(one.instrument for one in board.table.lines)],
        )
        self.tape = Tape(self.workspace, both)
        self.tape.hide()
        both.setSizes([6820, 3180])
        if self.workspace.profile.cme_rules:
            self.panes.add_chain(both)
        else:
            both.hide()
        for part, moved in (
            (self.chain, self.chain.choice_changed),
            (self.tape, self.tape.selection_changed),
        ):
            attention.register(part, part.instrument_text)
            moved.connect(partial(attention.moved_in, part))
            part.to_board.connect(self._put_on_board)
        self.chain.to_ticket.connect(self.parking.begin)
        self.chain.left.connect(self.ticket.take_focus)
        board.watching_changed.connect(lambda: self.workspace.feed.watch_products(board.instruments))
        market.switched.connect(self.tape.setVisible)
        titles: dict[QWidget, str] = {self.chain: "Chain", self.tape: "Tape"}
        market.looking_at = LadderSubject(
            self.bridge, attention, self.ticket, self.parking, board, self.blotter, titles
        )
        self._values = ValueSubject(self.desk, self.ticket.explanation, market.looking_at)
        attention.changed.connect(market.follow)
        attention.changed.connect(self._values.follow)
        market.turned.connect(self._values.follow)

    def _put_on_board(self, text: str) -> None:
        if not self.board.add(text):
            self.panes.show_board()
        elif not self.board.isVisible():
            self.chain.say(f"On the board: {self.desk.market_of(text).name}.")

    def _keep_place(self, splitter: str, *_: int) -> None:
        self._dragged.add(splitter)

    def _divide(self) -> None:
        roomy = self.size().expandedTo(_ROOMY) == self.size()
        self.ticket.spread_out(roomy)
        self.panes.spread_out(roomy)
        if "across" not in self._dragged:
            market = self.ticket.market.width() if has_feed(self.workspace.profile) else 0
            aside = max(_LEAST_ASIDE if market else self.width() // 4, self.width() - market - _WIDEST_TICKET)
            self.splitters["across"].setSizes([self.width() - aside - 3 * _GAP, aside])
        if "down" not in self._dragged:
            above = self.menuBar().sizeHint().height() + self.header.sizeHint().height()
            self._divider.reset(self.height() - above - 3 * _GAP, roomy=roomy)
        if "middle" not in self._dragged:
            self.panes.share_width(self.width() - 3 * _GAP)
        if "rows" not in self._dragged:
            self.panes.share_height(self._divider.sizes()[1] or self.height() // 2)
        self._make_room()

    def _chosen_on_blotter(self) -> str:
        chosen = self.blotter.view.chosen()
        return instrument_of(chosen.row) if chosen and self.blotter.view.on_screen(chosen) else ""

    def _price_reached(self, notice: Notice) -> None:
        self.notices.add([notice])
        QApplication.beep()
        QApplication.alert(self)

    def _board_moved(self) -> None:
        if self.board.isVisible() and self.board.selected and self.board.selected.pending:
            self.panes.show_inquiry()
        self.attention.moved_in(self.board)

    def _make_room(self) -> None:
        if self.isVisible():
            self._divider.make_room(self.ticket.wanted_height())

    def _show_pending(self) -> None:
        parking = self.parking
        today, calendar = self.desk.status.trade_date, self.desk.workspace.calendar
        old = sum(calendar.trade_date(deal.received_at) < today for deal in parking.deals)
        self.header.show_pending(parking.deals, old, parking.fault, parking.offers.counts)

    def _updated(self, update: Update) -> None:
        self.journal_banner.refresh()
        if new := {row.id for row in update.rows} - self._deals_seen:
            self._deals_seen |= new
            self.ticket.headline.start_with(None)  # The demo's samples are for a first deal.
            if not self.panes.middle.isAncestorOf(self.focusWidget() or self):  # Never from under the keys.
                self.panes.show_blotter()
        if update.status.trade_date != self._status.trade_date:
            sweep()
            self.board.read_again()
            self.chain.read_again()
        if update.status != self._status:
            self._status = update.status
            self.header.show_status(update.status)
            self.link_banner.show_status(update.status)
        if update.notices:
            self.notices.add(update.notices)
            if self.parking.offers.shared:
                self.parking.refresh()  # The desk may have settled a handover.
        if any(notice.urgent for notice in update.notices):
            QApplication.beep()
            QApplication.alert(self)

    def _layout(self) -> WindowLayout:
        return WindowLayout(
            theme=theme.name,
            geometry=_hex(self.saveGeometry()),
            splitters={name: _hex(self.splitters[name].saveState()) for name in self._dragged},
            blotter=self.blotter.save_state(),
        )

    def _restore(self, layout: WindowLayout) -> None:
        if not self.restoreGeometry(_bytes(layout.geometry)):
            room = self.screen().availableGeometry()
            # The frame is not known yet. Past the screen's edge it would hide the blotter's alerts.
            self.resize(_FIRST_SIZE.boundedTo(room.size() - _FRAME))
        self.reset_layout()
        for name, splitter in self.splitters.items():
            if splitter.restoreState(_bytes(layout.splitters.get(name, ""))):
                self._dragged.add(name)
        self.blotter.restore_state(layout.blotter)


def _hex(state: QByteArray) -> str:
    return bytes(state.data()).hex()


def _bytes(text: str) -> QByteArray:
    return QByteArray.fromHex(text.encode("ascii", "ignore"))


def left_open(rows: Iterable[Row]) -> str:
    """Says what the broker would leave open by quitting or switching profile. Empty if nothing."""
    states = Counter(order.state for row in rows for order in row.orders.values())
    counts = ((sum(states[state] for state in states if state in which), fate) for which, fate in _FATES)
    lines = [f"{count} {'side is' if count == 1 else 'sides are'} {fate}." for count, fate in counts if count]
    if not lines:
        return ""
    return "\n".join([*lines, "", "Whatever happens meanwhile is fetched when this profile next connects."])
