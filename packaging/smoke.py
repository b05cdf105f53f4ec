"""What the checks of the two installers share."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import system
from environment import ROOT

PROFILE = """\
name = "check"
environment = "simulator"
transport = "ilink3"
firm = "007"
session = "ABC"
access_key_id = "EXAMPLEKEY0000000001"
operator = { id = "CHECK1", location = "GB" }
"""
CENTRAL = """
[central]
url = "postgresql://owner@{place}"
password_env = "CENTRAL_PASSWORD"
"""
SESSIONS = """\
secret_env = "CHECK_SECRET"

[[gateways]]
primary = "127.0.0.1:{orders}"

[drop_copy]
primary = "127.0.0.1:{copies}"
sender_comp_id = "DCP007N"
access_key_id = "EXAMPLEKEY0000000002"
secret_env = "CHECK_SECRET"
"""
# Arabic needs a font of the machine's, and its letters must be joined.
CUSTOMER = "مزارع النيل"
ACCOUNTS = f"""\
account,name,owner,cti,origin,brokerage
ALPHA01,{CUSTOMER},ALPHA,4,customer,1.25
BETA02,Beta Options,BETA,2,firm,0.5
"""


def expect(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"passed: {claim}", flush=True)


def expect_the_manual(resources: Path) -> None:
    """`resources` is the installed `crossticket_resources`, in which Help looks."""
    docs = ROOT / "docs"
    wanted = [path.relative_to(docs) for path in (*docs.rglob("*.md"), *docs.rglob("*.png"))]
    missing = [str(name) for name in wanted if not (resources / "manual" / name).is_file()]
    expect(bool(wanted) and not missing, " ".join(["Help has the manual's pages and images", *missing]))


def expect_a_live_book(crossticket: Callable[..., str]) -> None:
    """Only the source's own process can have built it, and an installed program starts that its own way."""
    book = json.loads(crossticket("market", "ESZ7", "--wait", "60", "--json") or "{}")
    expect(book.get("state") == "live", "the market data process starts, and gives the demo's book")


def expect_a_value(crossticket: Callable[..., str]) -> None:
    valued = json.loads(crossticket("value", "OZCZ7 C0450", "--json") or "null")
    sound = valued and float(valued["value"]) > 0 and 0 < float(valued["legs"][0]["delta"]) < 1
    expect(sound, "it shows a call's value and delta")


def expect_the_demo_reconciled(crossticket: Callable[..., str], env: dict[str, str]) -> None:
    """In a new data folder, since a cross that an earlier release made has no copy."""
    with _new_home(env):
        row = json.loads(crossticket("demo", "--json") or "null")
        expect(row and row["buy"]["state"] == "filled", "`crossticket demo` fills a cross in a new folder")
        found = json.loads(
            crossticket("reconcile", "--date", trade_date_of(row["cross_id"]), "--json") or "{}"
        )
    expect(found.get("matched") == 2 and found["complete"], "the demo's fills match Drop Copy's")


def expect_a_day_of_work(
    crossticket: Callable[..., str], program: Sequence[str | Path], env: dict[str, str]
) -> None:
    """Trades, reconciles and bills in a new data folder, against a simulator in another process.

    `program` starts crossticket with no shell between, so that it can be stopped. `env` is its environment.
    """
    with _new_home(env) as folder:
        profile, accounts, out = folder / "check.toml", folder / "accounts.csv", folder / "statements"
        profile.write_text(PROFILE + SESSIONS.format(orders=_free_port(), copies=_free_port()), "utf-8")
        accounts.write_text(ACCOUNTS, "utf-16")
        env["CHECK_SECRET"] = secrets.token_urlsafe(33)

        def printed(*arguments: str) -> Any:
            return json.loads(crossticket(*arguments, "--profile", str(profile), "--json") or "null")

        crossticket("accounts", "import", str(accounts), "--profile", str(profile))
        names = [each["name"] for each in printed("accounts", "list") or ()]
        expect(CUSTOMER in names, "it imports accounts that were saved as UTF-16")
        with _simulating([*program, "simulate", "--pre-cross", "0.1", "--profile", profile], env):
            row = printed("demo")
            expect(row and row["buy"]["state"] == "filled", "it fills a cross on that simulator")
            day = trade_date_of(row["cross_id"])
            found = printed("reconcile", "--date", day, "--wait", "120")
        both = found and (found["matched"], found["breaks"]) == (2, [])
        expect(both, "the Drop Copy process logs on, and its copies match both fills")
        billed = printed("statement", "--to", day, "--account", "ALPHA01", "--out", str(out))
        expect(billed and billed[0]["total_due"] == "125.00", "it bills 100 lots at $1.25")
        (pdf,), (workbook,) = out.glob("*.pdf"), out.glob("*.xlsx")
        expect(b"/FontFile2" in pdf.read_bytes(), "the statement's PDF has a font for the customer's name")
        expect(zipfile.is_zipfile(workbook), "the statement has a workbook")
        logs = folder.glob("home/profiles/check/logs/crossticket.log")
        expect(any(log.stat().st_size for log in logs), "it keeps a log")


@contextmanager
def _new_home(env: dict[str, str]) -> Iterator[Path]:
    """Gives a folder for scratch files, in which `home` is the program's data folder for the while."""
    # The daily backup may still be writing there at the end.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        env["CROSSTICKET_HOME"] = f"{name}/home"
        try:
            yield Path(name)
        finally:
            del env["CROSSTICKET_HOME"]


@contextmanager
def _simulating(command: Sequence[str | Path], env: dict[str, str]) -> Iterator[None]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=env, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT) as simulator:
        try:
            assert simulator.stdout
            said = b""
            while b"Press Ctrl+C" not in said and (line := simulator.stdout.readline()):
                said += line
            expect(b"Drop Copy on" in said, f"the simulator starts: {said.decode().partition(',')[0]}")
            yield
        finally:
            simulator.terminate()


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return int(free.getsockname()[1])


def expect_a_daily_backup(crossticket: Callable[..., str]) -> None:
    """After `demo`, whose backup may still be under way."""
    said = (crossticket("doctor", "--no-logon") for _ in range(10))
    expect(any("The newest of" in each for each in said), "the backup process starts, and makes a backup")


def expect_a_central_database(crossticket: Callable[..., str], env: dict[str, str], *, tls: bool) -> None:
    """`env` is the program's environment. It gains the password, and the certificate as a system root."""
    with tempfile.TemporaryDirectory() as name, _postgres(Path(name)) as (port, password):
        profile = Path(name, "central.toml")
        # With a name it counts as another machine, so its certificate is checked.
        remote = f"central.test:{port}/postgres?hostaddr=127.0.0.1"
        place = remote if tls else f"127.0.0.1:{port}/postgres?sslmode=disable"
        profile.write_text(PROFILE + CENTRAL.format(place=place), "utf-8")
        env |= {"CENTRAL_PASSWORD": password, "SSL_CERT_FILE": f"{name}/server.crt"}
        env["CROSSTICKET_PROFILE"] = "demo"  # With a second profile saved, later commands must name theirs.
        chosen = ("--profile", str(profile))
        created = crossticket("central", "init", *chosen)
        expect("has been created" in created, "it sets up a central database, with a password")
        crossticket("central", "sync", *chosen)
        checks = json.loads(crossticket("doctor", "--json", "--no-logon", *chosen) or "{}").get("checks", [])
        said = " ".join(each["text"] for each in checks if each["check"] == "central")
        expect("as workstation 1" in said, "it joins that database")
        if tls:
            expect("certificate is verified" in said, "it verifies that server's certificate")


@contextmanager
def _postgres(folder: Path) -> Iterator[tuple[int, str]]:
    """Gives its port on loopback, and its owner's password."""
    installed = Path("/usr/lib/postgresql")
    if not any(installed.glob("*/bin/initdb")):
        system.install(["postgresql"])
    programs = max(installed.glob("*/bin/initdb")).parent
    user, password = "postgres" if system.is_root() else None, secrets.token_urlsafe()
    (folder / "password").write_text(password, "ascii")
    if user:
        shutil.chown(folder, user)
    port = _free_port()

    def run(program: str | Path, words: str, *more: str) -> None:
        command = [program, *words.split(), *more]
        subprocess.run(command, user=user, cwd=folder, check=True, capture_output=True)

    run(
        "openssl",
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=central.test -keyout server.key -out server.crt",
    )
    run(programs / "initdb", "-D data -U owner -A scram-sha-256 --pwfile password -E UTF8 --no-locale -N")
    tls = "-c ssl=on -c ssl_cert_file=../server.crt -c ssl_key_file=../server.key"
    run(programs / "pg_ctl", "-D data -w -l log start -o", f"-h 127.0.0.1 -p {port} -k '' {tls}")
    try:
        yield port, password
    finally:
        run(programs / "pg_ctl", "-D data -m immediate stop")


@contextmanager
def virtual_screen() -> Iterator[str]:
    system.need_programs({"Xvfb": "xvfb", "xdotool": "xdotool"})
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def wait_for_window(display: str, seconds: int = 90) -> bool:
    """The main window names its profile, which a dialog that reports a failure does not."""
    for _ in range(seconds * 2):
        search = ["xdotool", "search", "--onlyvisible", "--name", "demo"]
        if subprocess.run(search, env=os.environ | {"DISPLAY": display}, capture_output=True).returncode == 0:
            return True
        time.sleep(0.5)
    return False


def trade_date_of(cross_id: str, *, knows_holidays: bool = True) -> str:
    """An id is the time in milliseconds. Asking for its date keeps a check sound when the day turns."""
    sys.path.append(str(ROOT / "app"))
    from crossticket.model.times import trade_date_end, weekday_rule

    listed = tomllib.loads(
        (ROOT / "resources" / "crossticket_resources" / "holidays.toml").read_text("utf-8")
    )
    day = weekday_rule(datetime.fromtimestamp(int(cross_id) / 1000, UTC))
    while knows_holidays and day in listed["holidays"]:
        day = weekday_rule(trade_date_end(day))
    return str(day)
