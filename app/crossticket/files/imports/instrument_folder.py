"""The folder into which a firm's own job downloads CME's instrument file."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from crossticket.files.text import write_atomically
from crossticket.model.problems import Refusal
from crossticket.model.times import trade_date

_NAME = re.compile(r"[^.~].*\.dat(\.gz)?|secdef.*\.gz", re.IGNORECASE)
# A file that changed this recently may still be arriving.
_SETTLING = timedelta(seconds=5)


@dataclass(frozen=True)
class Download:
    path: Path
    changed: datetime
    size: int

    @property
    def stamp(self) -> str:
        return f"{self.changed.isoformat()} {self.size}"


class InstrumentFolder:
    def __init__(self, folder: Path, profile_folder: Path) -> None:
        self._folder = folder
        self._memory = profile_folder / "last-download"

    def newer_than(self, loaded: date | None, now: datetime) -> Download | None:
        """The newest file, unless it has been imported or is from before the list that is loaded."""
        newest = max(self._downloads(), key=lambda download: download.changed, default=None)
        if newest is None or abs(now - newest.changed) < _SETTLING:
            return None
        if loaded and (trade_date(newest.changed) < loaded or newest.stamp == self._last_imported()):
            return None
        return newest

    def imported(self, download: Download) -> None:
        write_atomically(self._memory, download.stamp)

    def _last_imported(self) -> str:
        return self._memory.read_text(encoding="ascii", errors="replace") if self._memory.exists() else ""

    def _downloads(self) -> list[Download]:
        try:
            files = {p: p.stat() for p in self._folder.iterdir() if _NAME.fullmatch(p.name) and p.is_file()}
        except OSError as error:
            raise Refusal(
                f"The instrument folder {self._folder} could not be read: {error.strerror}. "
                "Check instrument_folder in the profile."
            ) from error
        return [Download(p, datetime.fromtimestamp(s.st_mtime, UTC), s.st_size) for p, s in files.items()]
