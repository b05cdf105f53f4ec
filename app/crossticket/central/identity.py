"""What a data folder remembers about its place in the central database.

Both files are only hints. The journal's hash chain decides which workstation a folder is.
"""

import json
from contextlib import suppress
from pathlib import Path
from uuid import UUID, uuid4

from crossticket.disk import replacing
from crossticket.store.database import faults, private_file, private_folder


class Identity:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "workstation.json"
        self._copied = folder / "workstation.copied"

    def read(self) -> UUID | None:
        with faults(self._path, "workstation's identity"):
            try:
                return UUID(str(json.loads(self._path.read_bytes())["identity"]))
            except (FileNotFoundError, ValueError, LookupError, TypeError):
                return None

    def ensure(self) -> UUID:
        first = not self._path.exists()  # Asked first: a file that another process then makes is not damaged.
        return self.read() or self.write(uuid4(), first=first)

    def write(self, identity: UUID, *, first: bool = False) -> UUID:
        """Stores the identity and gives the one that stands.

        A `first` identity gives way to another process's.
        """
        with faults(self._path, "workstation's identity"):
            private_folder(self._path.parent)
            with replacing(self._path, unless_there=first) as partial:
                partial.write_text(json.dumps({"identity": str(identity)}), encoding="ascii")
        return self.read() or identity

    def copied(self) -> int:
        """How far the server had got when it last answered."""
        try:
            return int(self._copied.read_bytes()[:18])
        except (OSError, ValueError):
            return 0

    def note_copied(self, seq: int) -> None:
        if seq != self.copied():
            with suppress(OSError), private_file(self._copied).open("r+b") as file:
                file.write(b"%018d" % seq)
