"""How large a run is, and its data. What is slow to make is kept for the next run."""

import os
import shutil
import tempfile
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from unittest.mock import patch
from uuid import uuid4

from crossticket.files.config.places import profile_folder
from crossticket.files.config.profiles import claim_folder, save_profile
from crossticket.files.imports.secdef import import_secdef
from crossticket.model.profile import Central, Gateway
from crossticket.store.accounts import AccountStore
from crossticket.store.instruments.store import InstrumentStore
from tests.benchmarks.instrument_file import write_chain, write_secdef
from tests.benchmarks.journal_file import weekdays, write_journal
from tests.benchmarks.large_desk import made_up_accounts, write_deals
from tests.benchmarks.process import run_command
from tests.benchmarks.trading_day import LAST_FRIDAY, add_morning
from tests.support.deals import SECRET
from tests.support.desks import SECRET_ENV, make_profile
from tests.support.postgres import Postgres


@dataclass(frozen=True)
class Size:
    """The defaults are the full size."""

    instruments: int = 1_000_000
    records: int = 1_000_000
    desk_deals: int = 3000
    """A day, on 20 workstations."""
    desk_dates: int = 40
    commands_times: int = 100
    commands_apart: bool = True
    """Whether each is a process. So many of them are too slow for a test."""
    reports: int = 100_000
    replayed: int = 2500
    lots: int = 3000
    reported: tuple[int, int] = (3000, 5000)
    """The most deals a day, and accounts, that a report covers."""
    workstations: int = 20
    also_grown: tuple[str, ...] = ("accounts", "dates")
    samples: int = 200
    """Of what takes a millisecond."""
    runs: int = 5
    """Of what takes seconds."""
    feed_seconds: float = 30
    menu_step: int = 1
    """One menu item in so many is timed."""
    board_rows: int = 40
    strikes: int = 200
    soak_days: int = 7
    soak_rounds: int = 8


SIZES = {
    "full": Size(),
    "tiny": Size(
        instruments=7000,
        records=1000,
        desk_deals=60,
        desk_dates=3,
        commands_times=2,
        commands_apart=False,
        reports=400,
        replayed=20,
        lots=20,
        reported=(10, 30),
        workstations=2,
        also_grown=(),
        samples=2,
        runs=1,
        feed_seconds=0.2,
        menu_step=8,
        board_rows=4,
        strikes=20,
        soak_days=3,
        soak_rounds=1,
    ),
}


@dataclass(frozen=True)
class Setting:
    size: Size
    scratch: Path
    schema: Path | None = None
    """CME's XML, which `sbe` needs."""
    held: ExitStack = field(default_factory=ExitStack)
    """Whoever makes the setting closes this."""
    _synced: dict = field(default_factory=dict)

    @cached_property
    def server(self):
        return self.held.enter_context(Postgres())

    @contextmanager
    def central_with(self, journal):
        """The url of a new central database, which already holds that journal."""
        server = self.server
        if journal not in self._synced:
            self._synced[journal] = server.new_database()
            if journal:
                central = Central(url=server.url(self._synced[journal]))
                with self.workstation(journal=journal, central=central) as workstation:
                    run_command(workstation, "central", "sync")
                server.execute("VACUUM ANALYZE", self._synced[journal])
        name = f"copy_{uuid4().hex}"
        server.execute(f"CREATE DATABASE {name} TEMPLATE {self._synced[journal]} STRATEGY FILE_COPY")
        yield server.url(name)
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def secdef(self, count, suffix=".dat.gz"):
        return self._kept(f"secdef-{count}{suffix}", lambda path: write_secdef(path, count))

    def instruments(self, count):
        """A folder with that many imported."""

        def make(folder):
            folder.mkdir()
            with InstrumentStore(folder) as store:
                import_secdef(self.secdef(count), store)

        return self._kept(f"instruments-{count}", make)

    def chain(self, strikes):
        """A folder with one expiry of so many strikes imported."""

        def make(folder):
            folder.mkdir()
            write_chain(folder / "secdef.dat", strikes)
            with InstrumentStore(folder) as store:
                import_secdef(folder / "secdef.dat", store)

        return self._kept(f"chain-{strikes}", make)

    def journal(self, records):
        """One that ends on the trade date before the benchmarks' own."""
        return self._kept(f"journal-{records}.sqlite", lambda path: write_journal(path, records, LAST_FRIDAY))

    def deals(self, a_day, dates=1, *, accounts=5000, seed=0, last_day=LAST_FRIDAY, instruments=7000):
        """A journal of varied crosses, which goes with `book(accounts)` and `instruments(instruments)`."""

        def make(path):
            with InstrumentStore(self.instruments(instruments)) as store:
                write_deals(path, a_day, weekdays(dates, last_day), made_up_accounts(accounts), store, seed)

        return self._kept(f"deals-{a_day}x{dates}-{last_day}-{accounts}-{instruments}-{seed}.sqlite", make)

    def book(self, accounts):
        """A folder with a book of so many accounts."""

        def make(folder):
            folder.mkdir()
            with closing(AccountStore(folder)) as store:
                store.change(made_up_accounts(accounts), record=lambda _: None)

        return self._kept(f"book-{accounts}", make)

    def morning(self, reports):
        """A journal that holds so many reports of the benchmarks' own trade date."""
        return self._kept(f"morning-{reports}.sqlite", lambda path: add_morning(path, reports))

    @contextmanager
    def workstation(
        self, gateway="127.0.0.1:1", *, instruments=None, journal=None, book=None, **profile_changes
    ):
        """A new data folder with one profile, which the environment of its programs names."""
        profile = make_profile(gateways=(Gateway(primary=gateway),), **profile_changes)
        with tempfile.TemporaryDirectory(dir=self.scratch) as top:
            variables = {
                "CROSSTICKET_HOME": f"{top}/home",
                "CROSSTICKET_MACHINE_HOME": f"{top}/machine",
                "QT_QPA_PLATFORM": os.environ.get("QT_QPA_PLATFORM", "offscreen"),
                "PYTHONDONTWRITEBYTECODE": "",  # An installed program is not compiled at each start.
                SECRET_ENV: SECRET,
            }
            with patch.dict(os.environ, variables):
                claim_folder(profile)
                save_profile(profile)
                folder = profile_folder(profile.name)
            for path in instruments.glob("instruments-*") if instruments else ():
                shutil.copy(path, folder)
            if book:
                shutil.copy(book / "accounts.sqlite", folder)
            if journal:
                shutil.copy(journal, folder / "journal.sqlite")
            for path in folder.glob("*.sqlite"):
                _flush(path)
            yield Workstation(folder, Path(top), os.environ | variables, ["--profile", profile.name])

    def _kept(self, name, make):
        path = self.scratch / name
        if not path.exists():
            with tempfile.TemporaryDirectory(dir=self.scratch) as unfinished:
                make(Path(unfinished, name))
                Path(unfinished, name).rename(path)
            _flush(path)
        return path


@dataclass(frozen=True)
class Workstation:
    folder: Path
    """The profile's."""
    documents: Path
    environment: dict[str, str]
    arguments: list[str]


def _flush(path):
    """Otherwise the disk would still be writing it during the measure."""
    handle = os.open(path, os.O_RDONLY)
    os.fsync(handle)
    os.close(handle)
