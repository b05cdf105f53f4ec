"""What the manual says of the program can be checked against it."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_file_on_the_architectures_two_paths_exists():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`(\w+/[\w/]+\.py)`", page))
    places = (ROOT / "app/crossticket", ROOT / "ui/crossticket_ui", ROOT)
    assert len(named) > 25
    assert [one for one in named if not any((at / one.removeprefix("ui/")).exists() for at in places)] == []
