"""Copies what a profile cannot get back from elsewhere, while the desk may be trading."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from crossticket.model.problems import Refusal
from crossticket.store.database import DamagedStore, faults, private_file, private_folder
from crossticket.store.extracts import Progress, open_existing, unwatched
from crossticket.store.verify import Verification, verify

# Named kinds only, so that a key file which someone keeps in the folder is never copied.
_KEPT = ("*.sqlite", "*.json", "*.toml", "environment")
_PAGES_AT_ONCE = 1024


@dataclass(frozen=True)
class Backup:
    folder: Path
    files: tuple[str, ...]
    finding: Verification
    """Of the journal's copy."""
    damaged: tuple[str, ...] = ()
    """Files that could only be copied byte for byte."""

    def lines(self) -> list[str]:
        if self.finding.fault:
            headline = (
                f"The backup is in {self.folder}, but its journal has a fault. Keep the earlier backups."
            )
        else:
            headline = f"The backup is in {self.folder}"
        damaged = [
            f"{name} is damaged, and was copied as it is. Keep the earlier backups." for name in self.damaged
        ]
        return [headline, f"Files: {', '.join(self.files)}", *damaged, *self.finding.lines()]


def back_up(journal: Path, out: Path, progress: Progress = unwatched) -> Backup:
    """Copies the journal's folder to a new folder inside `out`, which appears whole or not at all."""
    source, out = journal.parent, out.expanduser().absolute()
    if Path(os.path.realpath(out)).is_relative_to(source.parent.resolve()):
        raise Refusal(f"{out} is among the profiles' own folders. Choose another, best on another disk.")
    if out.exists() and not out.is_dir():
        raise Refusal(f"{out} is a file. Name a folder to keep backups in.")
    try:
        partial = Path(tempfile.mkdtemp(prefix=".partial-", dir=private_folder(out)))
        try:
            files = _worth_keeping(journal)
            damaged = []
            for file in files:
                if file.suffix == ".sqlite":
                    try:
                        _copy_database(
                            file, partial / file.name, lambda done, total: progress(done, 4 * total)
                        )
                        if file != journal:
                            _check(partial / file.name, file)
                    except DamagedStore:
                        if file == journal:
                            raise
                        _copy_file(file, partial / file.name)
                        damaged.append(file.name)
                else:
                    _copy_file(file, partial / file.name)
            copy = partial / journal.name
            finding = verify(copy, None, lambda done, total: progress(total + 3 * done, 4 * total))
            folder = partial.rename(_unused_folder(out, source.name))
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    except OSError as error:
        raise Refusal(
            f"No backup was made in {out}: {error.strerror}. Check the free space and the folder's "
            "permissions."
        ) from error
    return Backup(folder, tuple(file.name for file in files), finding, tuple(damaged))


def _worth_keeping(journal: Path) -> list[Path]:
    """The journal comes last, so its copy tells of every change that the other copies hold."""
    found = {file for pattern in _KEPT for file in journal.parent.glob(pattern) if file.is_file()}
    wanted = (file for file in found if not file.name.startswith((".", "instruments-")))
    return sorted(wanted, key=lambda file: (file == journal, file.name))


def _copy_database(source: Path, target: Path, progress: Progress) -> None:
    with faults(source, "file"), closing(open_existing(source)) as original:
        # An open read pins one state of the file. Without it, each commit would start the copy again.
        original.execute("BEGIN")
        original.execute("SELECT count(*) FROM sqlite_master").fetchall()
        with faults(target, "backup"), closing(sqlite3.connect(private_file(target))) as copy:
            original.backup(
                copy, pages=_PAGES_AT_ONCE, progress=lambda _, left, total: progress(total - left, total)
            )


def _check(copy: Path, original: Path) -> None:
    with faults(original, "file"), closing(open_existing(copy)) as connection:
        if connection.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
            raise DamagedStore(original, "file", "restore it from an earlier backup")


def _copy_file(source: Path, target: Path) -> None:
    with private_file(target).open("wb") as file:
        file.write(source.read_bytes())
        file.flush()
        os.fsync(file.fileno())


def _unused_folder(out: Path, profile_name: str) -> Path:
    name = f"{profile_name}-{datetime.now(UTC):%Y%m%d-%H%M%S}Z"
    folders = (out / (name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
