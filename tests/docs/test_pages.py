"""The manual's links, files, keys and length."""

import re

import pytest
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from crossticket.wording.deal.outcome import STATES
from tests.support.manual import PAGES, ROOT, anchors, links, name_of
from tests.support.windows import broker, open_window  # noqa: F401 (fixtures)

WORD_BUDGET = 19_200
KEY = re.compile(r"\b(?:(?:Ctrl|Alt|Shift)\+)+(?:\w+|[+=/,.?])|\bF\d{1,2}\b")
NOT_THE_WINDOWS = {"Ctrl+C", "Ctrl+V", "Shift+Tab"}  # The terminal's, and Qt's own.


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_anchor_and_image_resolves(page):
    broken = []
    for link in links(page):
        if not link.startswith("https://"):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(link)
    assert broken == []


def test_the_contents_list_every_page_and_every_image_is_shown():
    docs = ROOT / "docs"
    assert {page.name for page in docs.glob("*.md")} - set(links(docs / "README.md")) == {"README.md"}
    shown = {(page.parent / link).resolve() for page in PAGES for link in links(page)}
    assert [image.name for image in (docs / "images").iterdir() if image.resolve() not in shown] == []


def test_every_file_on_the_architectures_two_paths_exists():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`(\w+/[\w/]+\.py)`", page))
    places = (ROOT / "app/crossticket", ROOT / "ui/crossticket_ui", ROOT)
    assert len(named) > 25
    assert [one for one in named if not any((at / one.removeprefix("ui/")).exists() for at in places)] == []


def test_every_key_that_is_named_exists(broker):  # noqa: F811
    """A dialog's keys are found in its source, as shortcuts and as the letters that its labels underline."""
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "ui").rglob("*.py"))
    real = {key.toString() for action in broker.window.findChildren(QAction) for key in action.shortcuts()}
    real |= {QKeySequence(key).toString() for key in re.findall(f'"({KEY.pattern})"', source)}
    real |= {f"Alt+{letter.upper()}" for letter in re.findall(r'"[\w ]*&(\w)[^"\n;]*"', source)}
    named = {(name_of(page), key) for page in PAGES for key in KEY.findall(page.read_text(encoding="utf-8"))}
    assert len(named) > 40
    real |= NOT_THE_WINDOWS
    assert sorted(one for one in named if one[1].replace("Plus", "+") not in real) == []


def test_every_menu_path_that_is_named_exists(broker):  # noqa: F811
    text = " ".join(" ".join(page.read_text(encoding="utf-8").split()) for page in PAGES)
    paths = set(re.findall(r"\b(File|Ticket|Board|Blotter|Desk|Practice|View|Help) > (\w+)", text))
    assert paths
    menus = {menu.title().replace("&", ""): menu for menu in broker.window.findChildren(QMenu)}
    for name, word in paths:
        items = [action.text().replace("&", "") for action in menus[name].actions()]
        assert any(item.startswith(word) for item in items), (name, word)


def test_the_blotters_page_has_the_programs_words_for_its_states():
    page = (ROOT / "docs/blotter.md").read_text(encoding="utf-8")
    source = (ROOT / "app/crossticket/wording/deal/outcome.py").read_text(encoding="utf-8")
    named = set(", ".join(re.findall(r"^\| (.+?) \|", page, re.M)).split(", ")) - {"State"}
    shown = {word for word, _ in STATES.values()} | set(re.findall(r'Outcome\("(.+?)"', source))
    assert named | {"UNKNOWN"} == shown


def test_the_manual_keeps_to_its_word_budget():
    counts = {name_of(page): len(page.read_text(encoding="utf-8").split()) for page in PAGES}
    assert sum(counts.values()) <= WORD_BUDGET, counts
