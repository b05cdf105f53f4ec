"""Installs the Debian package from dist/, uses it, upgrades it and removes it. Needs root."""

import json
import os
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

PROGRAM = Path("/usr/bin/crossticket")
FOLDER = Path("/opt/crossticket")


def main() -> None:
    old = earlier_installer(__doc__)
    if not system.is_root():
        sys.exit("This installs a package, so run it as root, on a machine that you can spare.")
    package = next((ROOT / "dist").glob(f"crossticket_{payload.version()}_*.deb"), None)
    if package is None:
        sys.exit("Build it first: python3 packaging/build.py deb")
    system.run("sha256sum", "--check", "--quiet", f"{package.name}.sha256", cwd=package.parent)
    with tempfile.TemporaryDirectory() as home:
        # Nothing is on the PATH, so it could not find the machine's Python if it tried.
        env = {"HOME": home, "PATH": home, "LANG": "C.UTF-8"}

        def crossticket(*arguments: str) -> str:
            return subprocess.run(
                [PROGRAM, *arguments], env=env, stdout=subprocess.PIPE, text=True, check=True
            ).stdout

        def check_features() -> None:
            expect_notices()
            expect_the_manual(FOLDER / "_internal" / "crossticket_resources")
            expect_a_live_book(crossticket)
            expect_a_value(crossticket)
            expect_the_demo_reconciled(crossticket, env)
            expect_a_daily_backup(crossticket)
            expect_a_day_of_work(crossticket, [PROGRAM], env)
            expect_a_central_database(crossticket, env, tls=True)

        try:
            if old:
                check_upgrade(
                    old,
                    package,
                    install=install,
                    remove=remove,
                    crossticket=crossticket,
                    check_features=check_features,
                    check_window=lambda: check_window(env),
                    folders=[FOLDER, Path("/usr/share/doc/crossticket")],
                )
                return
            install(package)
            row = json.loads(crossticket("demo", "--json"))
            expect(
                row["buy"]["state"] == row["sell"]["state"] == "filled", "`crossticket demo` fills a cross"
            )
            check_features()
            check_window(env)
            crossticket("--help")  # Loads every command.
            for step in ("an upgrade", "a removal and a new install"):
                if step != "an upgrade":
                    remove()
                install(package)
                crossticket("audit", "verify")
                rows = json.loads(crossticket("blotter", "--json", "--date", trade_date_of(row["cross_id"])))
                expect(rows == [row], f"the journal opens whole after {step}")
        finally:
            remove()


def install(package: Path) -> None:
    quiet = ("-y", "-qq", "-o", "Dpkg::Use-Pty=0", "-o", "APT::Sandbox::User=root", "--no-install-recommends")
    system.run(
        "apt-get", "install", *quiet, "--reinstall", package, env={"DEBIAN_FRONTEND": "noninteractive"}
    )


def expect_notices() -> None:
    shown = ("applications/crossticket.desktop", "icons/hicolor/scalable/apps/crossticket.svg")
    notices = ("VERSIONS.txt", "licences/Qt/LGPL-3", "licences/psycopg-binary/libpq.txt")
    listed = tuple(f"doc/crossticket/{name}" for name in notices)
    files = subprocess.check_output(["dpkg", "--listfiles", "crossticket"], text=True).split()
    expect(
        all(f"/usr/share/{name}" in files for name in shown + listed), "it has a menu entry, icon and notices"
    )


def remove() -> None:
    system.run("dpkg", "--purge", "crossticket")
    expect(not os.path.lexists(PROGRAM) and not FOLDER.exists(), "removal leaves no program")


def check_window(env: dict[str, str]) -> None:
    with virtual_screen() as display, subprocess.Popen([PROGRAM], env=env | {"DISPLAY": display}) as window:
        try:
            expect(wait_for_window(display), "the window opens under Xvfb")
            maps = Path(f"/proc/{window.pid}/maps").read_text("utf-8").splitlines()
            pythons = {line.split()[-1] for line in maps if "python" in line}
            ours = pythons and all(path.startswith("/opt/crossticket/") for path in pythons)
            expect(bool(ours), "it uses no Python from the machine")
        finally:
            window.terminate()
        expect(window.wait(20) == 0, "the window closes cleanly")


if __name__ == "__main__":
    main()
