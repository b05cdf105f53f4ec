"""The board that survives a restart: the names of the structures watched, and never a market's price."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field

from crossticket.disk import MB, read_bytes, write_atomically
from crossticket.model.problems import Refusal
from crossticket.store.database import set_aside

MOST_WATCHED = 200
_VERSION = 1


class _Version(BaseModel):
    version: int


class _Board(_Version):
    watched: list[Annotated[str, Field(max_length=4000)]] = Field(max_length=MOST_WATCHED)


class _Damaged(Refusal):
    pass


class SavedBoard:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "board.json"
        self._was_read = False

    @property
    def is_new(self) -> bool:
        return not self._path.exists()

    def load(self) -> list[str]:
        """A damaged file is set aside, and refused once."""
        if self.is_new:
            return []
        data = read_bytes(self._path, MB)
        try:
            document = json.loads(data)
            if _Version.model_validate(document).version > _VERSION:
                raise Refusal(f"{self._path} was written by a newer crossticket. Install the newer version.")
            watched = _Board.model_validate(document).watched
        except (ValueError, RecursionError):
            kept = set_aside(self._path)
            raise _Damaged(
                f"The saved board was damaged. It is kept as {kept}. Add its rows again."
            ) from None
        self._was_read = True
        return [" ".join(words) for words in map(str.split, watched) if words]

    def save(self, watched: Sequence[str]) -> list[str]:
        """Gives what was saved, which includes the rows of a file that could not be read before."""
        unseen, was_read = [], self._was_read
        with suppress(_Damaged):  # It has been set aside. A newer file is refused, and not written over.
            unseen = self.load()
        names = list(dict.fromkeys([*(() if was_read else unseen), *watched]))[:MOST_WATCHED]
        write_atomically(self._path, json.dumps({"version": _VERSION, "watched": names}, indent=1))
        self._was_read = True
        return names
