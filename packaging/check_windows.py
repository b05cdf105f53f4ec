"""Installs the Windows build from dist/ silently under wine, uses it, upgrades it and uninstalls it.

Wine can exit 0 after a failure, so each step is judged by its files and its output.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import payload
import system
from environment import ROOT
from smoke import (
    expect,
    expect_a_central_database,
    expect_a_daily_backup,
    expect_a_day_of_work,
    expect_a_live_book,
    expect_a_value,
    expect_the_demo_reconciled,
    expect_the_manual,
    trade_date_of,
    virtual_screen,
    wait_for_window,
)
from upgrade import check_upgrade, earlier_installer

FOLDER = r"C:\Program Files\crossticket"
# Qt asks Windows for its theme through calls that wine lacks, unless it is told not to.
OPEN_WINDOW = (
    "from PySide6.QtWidgets import QApplication; QApplication.setDesktopSettingsAware(False); "
    "from crossticket_ui.cli.main import main; main([])"
)


class Wine:
    def __init__(self, prefix: Path, display: str) -> None:
        self.drive = prefix / "drive_c"
        self.folder = self.drive / "Program Files" / "crossticket"
        self.shortcut = self.drive / "ProgramData/Microsoft/Windows/Start Menu/Programs/crossticket.lnk"
        self.env = {
            "PATH": os.environ["PATH"],
            "HOME": str(prefix),
            "DISPLAY": display,
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml=",  # Or it would offer to download them.
        }
        self.run("winecfg", "-v", "win10")
        # It stands in for Arial, since wine's folder of fonts is empty.
        shutil.copy("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf", self.drive / "windows" / "Fonts")

    def run(self, *command: str | Path) -> str:
        """All three streams are pipes: under wine, Python cannot start if one of them is a file."""
        words = ["wine", *map(str, command)]
        ended = subprocess.run(words, env=self.env, input="", capture_output=True, text=True)
        sys.stderr.write(ended.stderr)
        return ended.stdout

    def settle(self, how: str = "--wait") -> None:
        subprocess.run(["wineserver", how], env=self.env)

    def crossticket(self, *arguments: str) -> str:
        """By its bare name, so through the PATH that the installer set."""
        return self.run("cmd", "/c", "crossticket", *arguments)

    def install(self, installer: Path) -> None:
        self.run(installer, "/S")
        self.settle()
        names = ("python/pythonw.exe", "uninstall.exe", "VERSIONS.txt", "licences/Qt/LGPL-3")
        expect(all((self.folder / name).exists() for name in names), "it installs silently, with its notices")
        expect(b"pythonw.exe" in self.shortcut.read_bytes(), "the Start menu entry opens no console")

    def uninstall(self) -> None:
        self.run(rf"{FOLDER}\uninstall.exe", "/S")
        self.settle()
        path = self.run("cmd", "/c", "echo", "%PATH%")
        gone = not (self.folder.exists() or self.shortcut.exists() or "crossticket" in path)
        expect(gone, "uninstalling leaves no program, menu entry or PATH entry")


def main() -> None:
    old = earlier_installer(__doc__)
    installer = ROOT / "dist" / f"crossticket-{payload.version()}-setup.exe"
    if not installer.exists():
        sys.exit("Build it first: python3 packaging/build.py windows")
    system.need_programs({"wine": "wine"})
    with tempfile.TemporaryDirectory() as prefix, virtual_screen() as display:
        wine = Wine(Path(prefix), display)
        try:
            if old:
                check_upgrade(
                    old,
                    installer,
                    install=wine.install,
                    remove=wine.uninstall,
                    crossticket=wine.crossticket,
                    check_features=lambda: check_features(wine),
                    check_window=lambda: check_window(wine, display),
                    folders=[wine.folder],
                )
            else:
                check(wine, installer, display)
        finally:
            wine.settle("--kill")


def check(wine: Wine, installer: Path, display: str) -> None:
    wine.install(installer)
    row = json.loads(wine.crossticket("demo", "--json") or "null")
    expect(
        row and row["buy"]["state"] == row["sell"]["state"] == "filled", "`crossticket demo` fills a cross"
    )
    check_features(wine)
    check_window(wine, display)

    for step in ("an upgrade", "an uninstall and a new install"):
        if step != "an upgrade":
            wine.uninstall()
        wine.install(installer)
        rows = json.loads(wine.crossticket("blotter", "--json", "--date", trade_date_of(row["cross_id"])))
        whole = json.loads(wine.crossticket("audit", "verify", "--json"))["ok"]
        expect(rows == [row] and whole, f"the journal opens whole after {step}")
    wine.uninstall()


def check_features(wine: Wine) -> None:
    expect((wine.folder / "licences/psycopg-binary/libpq.txt").exists(), "it has libpq's terms")
    expect_the_manual(wine.folder / "python/Lib/site-packages/crossticket_resources")
    expect_a_live_book(wine.crossticket)
    expect_a_value(wine.crossticket)
    expect_the_demo_reconciled(wine.crossticket, wine.env)
    expect_a_daily_backup(wine.crossticket)
    program = ["wine", rf"{FOLDER}\python\python.exe", "-I", "-m", "crossticket_ui"]
    expect_a_day_of_work(wine.crossticket, program, wine.env)
    # libpq opens no file under wine 8, which lacks NtFlushBuffersFileEx. So it cannot read a certificate.
    expect_a_central_database(wine.crossticket, wine.env, tls=False)


def check_window(wine: Wine, display: str) -> None:
    command = ["wine", rf"{FOLDER}\python\pythonw.exe", "-I", "-c", OPEN_WINDOW]
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(command, env=wine.env, stdin=nowhere, stdout=nowhere, stderr=nowhere):
        try:
            expect(wait_for_window(display), "the window opens")
            expect(wine.crossticket("demo", "--json") == "", "a second copy on the profile is refused")
            if picture := os.environ.get("CROSSTICKET_SCREENSHOT"):
                system.run("import", "-display", display, "-window", "root", picture)
        finally:
            wine.settle("--kill")


if __name__ == "__main__":
    main()
