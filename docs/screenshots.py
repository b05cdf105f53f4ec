"""Regenerates docs/images by typing into the real window: `python docs/screenshots.py [FOLDER]`.

It runs the demo profile in a temporary data folder, needs no display, and takes about a minute.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QLoggingCategory
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from crossticket_ui.theme import theme
from crossticket_ui.window.application import Program
from crossticket_ui.window.main_window import MainWindow

PATIENCE = 30
SETTLING = 5
"""Seconds for the market to arrive, and for a finished cross's card to go."""
HEDGED_SPREAD = "ALPHA01 buys 1k SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from BETA02"
INQUIRY = "GAMMA03 buys 1k SFRZ7 96.50/96.75 cs at 10"
QUOTES = ("sigma 10/11 500 up", "omega 9.5/11.5 1k up", "beta 10/10.5 600 up")
FINISHED = (
    "ZNZ7 200 @ 111'205 KAPPA05/BETA02",
    "GAMMA03 buys 25 DCZ7 C1800 at 0.45 from SIGMA09",
    "Beta sells 500 corn Dec27 450/500 call spreads at 6 3/4 to Omega",
    "ESZ7 C7000 40 @ 5.00 OMEGA07/SIGMA09",
    "OMEGA07 buys 2k SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from SIGMA09",
    "Kappa sells 200 corn Dec27 500 calls at 5 1/2 to Sigma",
    "SIGMA09 buys 750 SFRZ7 96.50 calls at 22 from KAPPA05",
    "ALPHA01 buys 300 corn Dec27 450 calls at 12 1/4 from SIGMA09",
)


class Camera:
    def __init__(self, window: MainWindow, folder: Path) -> None:
        self.window, self.folder = window, folder

    def until(self, reached: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not reached():
            if time.monotonic() > deadline:
                raise SystemExit("The window did not get to where a screenshot needs it.")
            self.pause(0.02)

    def pause(self, seconds: float) -> None:
        """QTest.qWait would keep the engine's thread from running."""
        for _ in range(round(seconds * 100)):
            QApplication.processEvents()
            time.sleep(0.01)

    def focus(self) -> QWidget:
        front = QApplication.activeModalWidget() or self.window
        front.activateWindow()
        self.until(lambda: QApplication.activeWindow() is front)
        return front.focusWidget()

    def press(self, *chords: str) -> None:
        for chord in chords:
            keys = QKeySequence(chord)[0]  # type: ignore[index]
            QTest.keyClick(self.focus(), keys.key(), keys.keyboardModifiers())

    def fill(self, line: str) -> None:
        self.press("Ctrl+L")
        QTest.keyClicks(self.focus(), line)
        self.press("Return", "Alt+C", "Alt+O")
        self.pause(0.5)

    def send(self, line: str, market: str = "") -> None:
        desk = self.window.desk
        if market and desk.simulator:
            desk.simulator.practise(market)  # type: ignore[arg-type]
        count = len(desk.rows())
        self.fill(line)
        self.press("Ctrl+Return", "Alt+A", "Alt+S")
        self.until(lambda: len(desk.rows()) > count and not self.window.ticket.confirmation)
        self.until(lambda: not any(row.unanswered for row in desk.rows()))

    def shop(self, line: str) -> None:
        pane = self.window.inquiry
        self.press("Ctrl+L")
        QTest.keyClicks(self.focus(), line)
        self.press("Ctrl+Shift+I")
        self.until(lambda: pane.view)
        self.press("Alt+C")
        self.until(lambda: pane.view and pane.view.inquiry.consent)
        self.press("Ctrl+U")
        self.pause(1)
        self.press("Return")
        self.until(lambda: not QApplication.activeModalWidget())
        for quote in QUOTES:
            QTest.keyClicks(self.focus(), quote)
            self.press("Return", "Alt+C")
            self.until(lambda: not pane.box.text())

    def take(self, name: str, widget: QWidget | None = None) -> None:
        self.pause(0.3)
        image = (widget or self.window).grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
        if not image.save(str(self.folder / f"{name}.png"), quality=0):
            raise SystemExit(f"{self.folder} could not be written to.")


def shoot(camera: Camera) -> None:
    window, desk = camera.window, camera.window.desk
    window.resize(1920, 1080)
    window.reset_layout()
    camera.until(lambda: "Connected" in window.header.link.text())
    for line in FINISHED:
        camera.send(line)
    camera.until(lambda: not any(row.is_open for row in desk.rows()))
    camera.shop(INQUIRY)
    camera.fill(HEDGED_SPREAD)
    camera.pause(SETTLING)
    camera.take("inquiry", window.panes.middle)
    camera.press("Ctrl+Shift+J", "Ctrl+L")
    camera.pause(2)
    camera.take("window-light")

    camera.press("Ctrl+Return")
    camera.take("confirmation", window.ticket.confirmation)
    camera.press("Esc", "Ctrl+Shift+D")
    window.resize(1366, 732)
    camera.pause(0.5)
    window.reset_layout()

    camera.send("OZCZ7 C0450 500 @ 12'4 ALPHA01/BETA02", "fill-unevenly")
    camera.until(lambda: not any(row.is_open for row in desk.rows()))
    camera.send("LOZ7 C7500 25 @ 2.80 KAPPA05/BETA02")
    camera.fill("OMEGA07 buys 1k SFRZ7 96.50 calls at 22 from BETA02 600, SIGMA09 400")
    camera.pause(SETTLING)
    camera.take("window-dark")


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "images"
    folder.mkdir(exist_ok=True)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    QApplication(["crossticket"])
    theme.apply("light")
    QLoggingCategory.setFilterRules("default.warning=false")  # The offscreen platform lists what it lacks.
    with tempfile.TemporaryDirectory() as home:
        os.environ["CROSSTICKET_HOME"] = home
        program = Program()
        try:
            shoot(Camera(program.open(None), folder))
        finally:
            program.close()


if __name__ == "__main__":
    main()
