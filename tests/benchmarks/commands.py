"""Every command as a whole process, on a large workstation of a shared desk and on a small one.

The large one has a hundred times the trade dates and accounts, and a million instruments. A command that is
about one date should take no longer there. One that must read everything may take longer in proportion.
"""

import os
import shlex
import sqlite3
import struct
import subprocess
import sys
import time
from contextlib import ExitStack, chdir, closing, contextmanager
from statistics import median
from typing import NamedTuple
from unittest.mock import patch

import click
import tomli_w
from click.testing import CliRunner
from keyring.backends.fail import Keyring as NoKeyring

from crossticket.central.server.connection import connect
from crossticket.model.problems import Refusal
from crossticket.model.profile import Central
from crossticket.transport.ilink3.layouts import SCHEMA_VERSION
from crossticket_ui.cli.main import crossticket
from crossticket_ui.cli.options import Exit
from tests.benchmarks.figures import Figure
from tests.benchmarks.large_desk import made_up_accounts
from tests.benchmarks.remote import Remote, SharedClock
from tests.benchmarks.trading_day import LAST_FRIDAY
from tests.benchmarks.venue import Venue
from tests.support import copy_messages
from tests.support.captures import pcap, udp
from tests.support.profiles import PROFILE
from tests.ui.cli.test_trading import TICKET


class Run(NamedTuple):
    arguments: str = ""
    exits: int = 0
    grows: bool = False
    """It reads every record, account or instrument, since that is what was asked."""


_DAY = f"--from {LAST_FRIDAY} --to {LAST_FRIDAY}"
_LIBRARIES = "import click, psycopg, pydantic.main, pydantic.type_adapter, sqlite3"
NEVER_END = {
    "": "It opens the window, which `start` times.",
    "supervise": "It opens a window, whose list `central-blotter` times.",
    "simulate": "It serves until Ctrl+C.",
}
RUNS = {  # In the order in which they run.
    "central init": Run(),
    "central retire": Run("1"),
    "accounts import": Run("accounts.csv", grows=True),
    "rules publish": Run("rules.toml"),
    "central sync": Run(),
    "accounts history": Run("ALPHA01"),
    "accounts list": Run(grows=True),
    "rules history": Run(),
    "rules show": Run(),
    "central workstations": Run(),
    "central password": Run("--delete", exits=2),  # No run touches the system's keyring.
    "profiles add": Run("profile.toml"),
    "profiles list": Run(),
    "profiles secret": Run("--delete", exits=2),
    "profiles template": Run(),
    "certify": Run("--template"),  # A real run's time is its scenarios' waits.
    "schema-check": Run("schema.xml", exits=1),
    "decode": Run("messages.bin"),
    "instruments find": Run("corn dec27"),
    "read": Run("'ALPHA01 buys 500 OZCZ7 C0450 at 12.5 from BETA02'"),
    "value": Run("'OZCZ7 C0450'"),
    "market": Run("--replay feed.pcap"),
    "blotter": Run(f"--date {LAST_FRIDAY}"),
    "audit activity": Run(f"{_DAY} --out activity.csv"),
    "audit corrections": Run(f"{_DAY} --out corrections.csv"),
    "audit export": Run(f"{_DAY} --out export.csv"),
    "audit inquiries": Run(f"{_DAY} --out inquiries.csv"),
    "audit rates": Run(f"{_DAY} --out rates.csv"),
    "audit trades": Run(f"{_DAY} --out trades.csv"),
    "audit verify": Run("--local", grows=True),
    "statement": Run(_DAY),
    "brokerage list": Run(_DAY),
    "brokerage correct": Run(f"--all {_DAY} --reason Timed"),
    "reconcile": Run(f"--file copies.log --date {LAST_FRIDAY}", exits=1),  # The log has none of our fills.
    "backup": Run("--out backups", grows=True),
    "journal accept-loss": Run(),
    "check": Run("ticket.toml"),
    "send": Run("ticket.toml"),
    "demo": Run(),
    "doctor": Run(grows=True),
    "central restore": Run(grows=True),
    "instruments import": Run("secdef.dat.gz"),
    "instruments reset": Run(),
}


def every_command(command=crossticket, words=()):
    if not isinstance(command, click.Group) or command.invoke_without_command:
        yield " ".join(words)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from every_command(command.get_command(context, name), (*words, name))


def measure(setting):
    assert not (unlisted := set(every_command()) ^ {*RUNS, *NEVER_END}), f"Bring RUNS up to date: {unlisted}"
    size, figures, smalls = setting.size, [], []
    timed, times = (_apart if size.commands_apart else _here), size.commands_times
    with ExitStack() as held:
        desks = [
            held.enter_context(_desk(setting, times, size.instruments)),
            held.enter_context(_desk(setting, 1, 7000)),
        ]
        for name, run in RUNS.items():
            large, small = (_seconds(timed, desk, name, run) for desk in desks)
            figures.append(Figure(name, "ms", large, small, at_most=1.2 * times if run.grows else 2))
            smalls.append(small)
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", _LIBRARIES], check=True)
    libraries = time.perf_counter() - started
    return [
        *figures,
        Figure("The median command, and its libraries", "ms", median(smalls), libraries, at_most=4),
    ]


@contextmanager
def _desk(setting, times, instruments):
    clock, listed, accounts = SharedClock(), setting.instruments(instruments), 50 * times
    clock.set(time.time_ns())
    journal = setting.deals(setting.size.desk_deals // 20, times, accounts=accounts)
    with (
        Remote(Venue, clock, listed) as venue,
        setting.central_with(journal) as url,
        setting.workstation(
            venue.open_gateway(), instruments=listed, journal=journal, central=Central(url=url)
        ) as workstation,
        closing(sqlite3.connect(journal)) as records,
    ):
        with connect(url, "") as server:  # Or it could not be retired.
            server.execute("SET session_replication_role = replica")
            server.execute("UPDATE crossticket.workstations SET seen_at = now() - interval '1 hour'")
        book = [each.to_text() for each in made_up_accounts(accounts)]
        messages = records.execute("SELECT body FROM records WHERE kind = 'in' LIMIT 100")
        for name, content in {
            "accounts.csv": "\n".join(map(",".join, [book[0], *(each.values() for each in book)])).encode(),
            "rules.toml": b"version = 1\nmax_quantity = 5000\n",
            "profile.toml": PROFILE.encode(),
            "ticket.toml": tomli_w.dumps(TICKET | {"quantity": 10}).encode(),
            "schema.xml": b'<messageSchema id="8" version="%d"><types/></messageSchema>' % SCHEMA_VERSION,
            "messages.bin": b"".join(body for (body,) in messages),
            "copies.log": copy_messages.wrapped(copy_messages.fill(changes={75: f"{LAST_FRIDAY:%Y%m%d}"})),
            "feed.pcap": pcap([udp(struct.pack("<IQHHHHH", 1, 0, 10, 0, 12, 1, 9))]),  # One heartbeat.
            "secdef.dat.gz": setting.secdef(7000).read_bytes(),
        }.items():
            (workstation.documents / name).write_bytes(content)
        workstation.environment["PYTHON_KEYRING_BACKEND"] = "keyring.backends.fail.Keyring"
        yield workstation


def _seconds(timed, workstation, name, run):
    if name == "central restore":  # As a lost workstation would.
        for path in workstation.folder.glob("journal.sqlite*"):
            path.unlink()
    started = time.perf_counter()
    code, said = timed(workstation, [*workstation.arguments, *name.split(), *shlex.split(run.arguments)])
    assert code == run.exits, f"{name} ended with {code}: {said[-2000:]}"
    return time.perf_counter() - started


def _apart(workstation, arguments):
    ended = subprocess.run(
        [sys.executable, "-m", "crossticket_ui", *arguments],
        env=workstation.environment,
        cwd=workstation.documents,
        capture_output=True,
        encoding="utf-8",
    )
    return ended.returncode, ended.stdout + ended.stderr


def _here(workstation, arguments):
    with (
        patch.dict(os.environ, workstation.environment),
        patch("keyring.get_keyring", NoKeyring),
        chdir(workstation.documents),
    ):
        ended = CliRunner().invoke(crossticket, arguments)
    code = Exit.REFUSED_HERE if isinstance(ended.exception, Refusal) else ended.exit_code
    return code, f"{ended.output} {ended.exception!r}"
