"""The program's life with a window: one open profile at a time, signals, and unexpected faults."""

import logging
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import TracebackType

from PySide6.QtCore import QObject, QSocketNotifier, Qt, QThread, QTimer
from PySide6.QtWidgets import QApplication

from crossticket.desk.desk import Desk
from crossticket.desk.history import watching_the_desk
from crossticket.desk.profiles import keep_as_last, last_profile
from crossticket.files.config.profiles import load_profile
from crossticket.files.config.secrets import not_yet_typed, prompt_with
from crossticket.files.config.window_layout import load_layout
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import DeskBridge
from crossticket_ui.profiles.last_profile import LastProfileBanner
from crossticket_ui.profiles.secret_prompt import SecretPrompt
from crossticket_ui.theme import THEMES, theme
from crossticket_ui.widgets import tell
from crossticket_ui.window.garbage import no_collections, short_collections
from crossticket_ui.window.header import program_icon
from crossticket_ui.window.main_window import MainWindow
from crossticket_ui.window.supervisor import SupervisorWindow

_TICKET_FIRST_MS = 400  # The feed and the central database would compete with the logon.
_SWITCH_S = 0.0002
"""How long the window waits for another thread's Python. A repaint may have to, hundreds of times."""
_LAST_WORDS_MS = 30_000  # A script that started the program must not wait for ever.

log = logging.getLogger(__name__)


class Program(QObject):
    """Owns the workspace, the desk and the window, and replaces all three when the profile changes."""

    def __init__(self) -> None:
        super().__init__()
        self.window: MainWindow | SupervisorWindow | None = None
        self._open = ExitStack()
        self._telling = False

    def show(self, profile: str | Profile | None) -> None:
        """The ticket, or for a profile that cannot trade, the supervisor's window."""
        trades = (profile if isinstance(profile, Profile) else load_profile(profile)).trades
        (self.open if trades else self.supervise)(profile)

    def open(self, profile: str | Profile | None) -> MainWindow:
        with ExitStack() as opening:
            workspace = opening.enter_context(Workspace.open(profile))
            bridge = DeskBridge(partial(Desk, workspace))
            bridge.desk.start()
            opening.callback(bridge.desk.stop)
            window = self.window = MainWindow(bridge)
            self._open = opening.pop_all()
        keep_as_last(workspace.profile)
        if profile is None and (last := last_profile()):
            window.add_banner(LastProfileBanner(last, window.menus.last_profile, window))
        window.profile_chosen.connect(self.switch, Qt.ConnectionType.QueuedConnection)
        window.closed.connect(self._leave_if_current)
        window.show()
        window.activateWindow()
        window.ask_for(not_yet_typed(workspace.profile))
        QTimer.singleShot(_TICKET_FIRST_MS, window, window.start_market)
        QTimer.singleShot(_TICKET_FIRST_MS, window, partial(bridge.desk.start_central, apart=True))
        QTimer.singleShot(_TICKET_FIRST_MS, window, bridge.desk.start_drop_copy)
        QTimer.singleShot(_TICKET_FIRST_MS, window, bridge.desk.start_backups)
        return window

    def supervise(self, profile: str | Profile | None) -> SupervisorWindow:
        with ExitStack() as opening:
            workspace = opening.enter_context(Workspace.open(profile))
            if workspace.profile.central:
                opening.enter_context(watching_the_desk(workspace))
            window = self.window = SupervisorWindow(workspace)
            self._open = opening.pop_all()
        window.closed.connect(self._leave_if_current)
        window.show()
        if "password" in not_yet_typed(workspace.profile):
            SecretPrompt(window, workspace.profile, ["password"]).open()
        return window

    def close(self) -> None:
        window, self.window = self.window, None
        if window:
            window.close_without_asking()
            window.deleteLater()
        self._open.close()

    def switch(self, name: str) -> None:
        """Changes to another profile. One that cannot be opened leaves the broker on the old one."""
        assert self.window
        old = self.window.workspace.profile
        try:
            new = load_profile(name)
            self.close()
            self.show(new)
        except Refusal as refusal:
            try:
                tell(self.window or self.open(old), "The profile did not open", str(refusal))
            except Refusal as second:
                self.refuse_to_start(second)

    def refuse_to_start(self, refusal: Refusal) -> None:
        """Shows why the program cannot start. Started from an icon, it has no standard error in view."""
        if sys.stderr:
            print(refusal, file=sys.stderr, flush=True)
        if QApplication.platformName() == "offscreen":  # Nobody could close a dialog.
            QTimer.singleShot(0, QApplication.exit)
            return
        self._last_words = tell(None, "crossticket cannot start", str(refusal))
        self._last_words.finished.connect(lambda: QApplication.exit(0))
        QTimer.singleShot(_LAST_WORDS_MS, self._last_words, self._last_words.reject)

    def report_fault(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        log.error("Unexpected fault in the window", exc_info=(kind, error, trace))
        if self._telling or not self.window or QThread.currentThread() != self.thread():
            return
        self._telling = True  # A fault in painting would otherwise open messages without end.
        text = (
            f"The window met an unexpected fault ({kind.__name__}: {error}).\n\n"
            "Look at the blotter before you enter anything again. "
            f"The details are in the log, under {self.window.workspace.folder}."
        )
        box = tell(self.window, "Something went wrong", str(error) if kind is Refusal else text)
        box.finished.connect(lambda: setattr(self, "_telling", False))

    def _leave_if_current(self) -> None:
        if self.window:
            QApplication.exit(0)


def run(profile: str | None, *, supervising: bool = False) -> bool:
    """Returns when the window closes. False if it was refused."""
    QApplication.setApplicationName("crossticket")
    QApplication.setDesktopFileName("crossticket")
    QApplication.setWindowIcon(program_icon())
    QApplication.setQuitOnLastWindowClosed(False)
    remembered = load_layout().theme
    theme.apply(remembered if remembered in THEMES else THEMES[0])
    prompt_with(None)  # The window asks for itself.
    sys.setswitchinterval(_SWITCH_S)
    program = Program()
    sys.excepthook = program.report_fault
    with _leaving_on_signals(), short_collections():
        try:
            try:
                with no_collections():
                    (program.supervise if supervising else program.show)(profile)
            except Refusal as refusal:
                program.refuse_to_start(refusal)
            QApplication.exec()
            return program.window is not None
        finally:
            program.close()
            sys.excepthook = sys.__excepthook__


@contextmanager
def _leaving_on_signals() -> Iterator[None]:
    """Closes the window properly when the process is asked to end.

    Python handles a signal only when it next runs, so the signal also wakes Qt through a socket.
    """
    reader, writer = socket.socketpair()
    with reader, writer:
        writer.setblocking(False)
        notifier = QSocketNotifier(reader.fileno(), QSocketNotifier.Type.Read)
        notifier.activated.connect(lambda: QApplication.exit(0))
        wakeup = signal.set_wakeup_fd(writer.fileno())
        handlers = {each: signal.signal(each, lambda *_: None) for each in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            notifier.setEnabled(False)
            signal.set_wakeup_fd(wakeup)
            for each, handler in handlers.items():
                signal.signal(each, handler)
