"""Makes a trade date's automatic backup and prunes the earlier ones. It runs as a process of its own."""

import json
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from crossticket.journal.backup import back_up, backups_in, head_of, remember_place, size_of_backup
from crossticket.journal.journal import Journal
from crossticket.journal.loss_detection import find_loss
from crossticket.journal.verify import verify
from crossticket.model.problems import Refusal
from crossticket.store.database import StoreFault, private_file, private_folder, turn_if_free

MB = 1_000_000
MOST_KEPT = 7
FEWEST_KEPT = 2
MOST_BYTES = 2000 * MB
SPARE_BYTES = 500 * MB
"""A backup leaves this much free, since a full disk stops all sending."""
_MOST_FAULTY = 3
_MARKER = "automatic.txt"
_MARKER_TEXT = "crossticket made this backup by itself, and will prune it. To keep it, delete this file.\n"


class Attempt(NamedTuple):
    """How the last automatic backup went. It lies beside the journal, so that asking costs nothing."""

    day: str = ""
    """The trade date that needs no further attempt."""
    folder: str = ""
    trouble: str = ""
    running_since: float = 0

    @classmethod
    def last(cls, journal: Path) -> "Attempt":
        try:
            day, folder, trouble, since = json.loads(_attempt_file(journal).read_bytes())
            return cls(str(day), str(folder), str(trouble), float(since))
        except (OSError, ValueError, TypeError):
            return cls()

    def keep(self, journal: Path) -> None:
        private_file(_attempt_file(journal)).write_text(json.dumps(self), encoding="ascii")

    def covers(self, day: str, folder: Path) -> bool:
        return (self.day, self.folder) == (day, str(folder))


def back_up_once(journal: Path, folder: Path, day: str) -> None:
    """Makes that date's backup and records how it went, unless it has one or another process is making it."""
    with turn_if_free(_attempt_file(journal)) as free:
        last = Attempt.last(journal)
        if not free or last.covers(day, folder):
            return
        Attempt(trouble=last.trouble, running_since=last.running_since or time.time()).keep(journal)
        try:
            ended = Attempt(day, str(folder), _back_up(journal, folder))
        except Refusal as refusal:
            ended = Attempt(trouble=f"The daily backup failed. {refusal}")
        except OSError as error:
            ended = Attempt(
                trouble=f"The daily backup failed: {error.filename or folder}: {error.strerror}. "
                "Connect that drive, or change backup_folder in the profile."
            )
        ended.keep(journal)


def _back_up(journal: Path, folder: Path) -> str:
    """Makes a backup, prunes the earlier ones that it covers, and gives what the broker must know."""
    if loss := find_loss(journal):
        raise Refusal(f"{loss.reason} Any earlier backups in {folder} are kept.")
    # With no parents, so that a drive which is not connected is not mimicked on this disk.
    folder.parent.mkdir(mode=0o700, exist_ok=True)
    for abandoned in private_folder(folder).glob(".partial-*"):
        shutil.rmtree(abandoned)
    earlier = backups_in(folder, journal)
    _make_room(journal, folder, earlier)
    made = back_up(journal, folder, remember=False)
    remember_place(journal, folder)
    if made.finding.fault or made.damaged:
        if sum(not _is_automatic(each) for each in earlier[-_MOST_FAULTY:]) < _MOST_FAULTY:
            return " ".join(made.lines())
        _delete(made.folder)
        why = made.finding.fault.text if made.finding.fault else f"{made.damaged[0]} is damaged."
        return f"No daily backup is kept until this is put right, since the last ones share it. {why}"
    private_file(made.folder / _MARKER).write_text(_MARKER_TEXT, encoding="ascii")
    covered = _covered_by(made.folder / journal.name, earlier)
    if earlier and _is_automatic(earlier[-1]) and earlier[-1] not in covered:
        return (
            f"The daily backup {made.folder} does not go on from {earlier[-1]}, which is kept: the journal "
            "has lost records or was changed. Run `crossticket audit verify`."
        )
    size = _size(made.folder)
    for number, each in enumerate(reversed(covered), start=2):
        size += _size(each)
        if number > MOST_KEPT or (number > FEWEST_KEPT and size > MOST_BYTES):
            _delete(each)
    return ""


def _make_room(journal: Path, folder: Path, earlier: list[Path]) -> None:
    """Deletes older backups if the disk is too full for a new one, and refuses if it still is.

    The newest, checked again, then stands for those before it.
    """
    needed = size_of_backup(journal) + SPARE_BYTES

    def short() -> bool:
        return shutil.disk_usage(folder).free < needed

    if short() and len(earlier) > 1 and _is_automatic(earlier[-1]):
        newest = earlier[-1] / journal.name
        with Journal(journal, create=False) as live:
            head = head_of(newest)
            nothing_lost = live.hash_at(head.seq) == head.digest
        if nothing_lost and not verify(newest).fault:
            for each in _covered_by(newest, earlier[:-1]):
                if short():
                    _delete(each)
    if short():
        raise Refusal(
            f"It needs {needed // MB:,} MB free in {folder}. Free some space, or set backup_folder in the "
            "profile to a folder on another disk."
        )


def _covered_by(copy: Path, backups: list[Path]) -> list[Path]:
    """The automatic ones whose every record is in that copy. None from before a loss is among them."""
    covered = []
    with Journal(copy, create=False) as newer:
        last_loss = newer.last_loss().seq
        for each in filter(_is_automatic, backups):
            with suppress(StoreFault):
                head = head_of(each / copy.name)
                if head.seq >= last_loss and newer.hash_at(head.seq) == head.digest:
                    covered.append(each)
    return covered


def _is_automatic(backup: Path) -> bool:
    return (backup / _MARKER).exists()


def _size(backup: Path) -> int:
    return sum(file.stat().st_size for file in backup.iterdir())


def _delete(backup: Path) -> None:
    """Deletes a backup under another name, so that half of one is never taken for a backup."""
    shutil.rmtree(backup.rename(backup.with_name(f".partial-{backup.name}")))


def _attempt_file(journal: Path) -> Path:
    return journal.with_name("backup.last")
