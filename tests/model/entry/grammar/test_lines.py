from pathlib import Path

import pytest

from tests.model.entry.grammar.shown import shown

CASES = [
    line.split(" => ")
    for line in Path(__file__).with_name("lines.txt").read_text(encoding="utf-8").splitlines()
    if line and not line.startswith("#")
]


@pytest.mark.parametrize(("line", "wanted"), CASES, ids=[line for line, _ in CASES])
def test_a_line_is_read_as_it_was_meant(grammar, line, wanted):
    assert shown(grammar.read_line(line)) == wanted
