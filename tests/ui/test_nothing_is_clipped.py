"""No window or dialog cuts off its text, on a small screen, a large one or a highly scaled one."""

import importlib
import json
import os
import pkgutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QCheckBox, QDialog, QMainWindow, QTreeWidget, QTreeWidgetItem, QWidget

import crossticket_ui
from crossticket_ui.theme import theme
from crossticket_ui.widgets import Button, Choice, ElidedLabel, Label, TextField
from crossticket_ui.widgets.table import Table
from tests.support.clipping import clipped

ROOT = Path(__file__).resolve().parents[2]
LONG = "Upper Mississippi Valley Grain Growers"
SCREENS = {100: ((1366, 768), (1920, 1080)), 200: ((2732, 1536), (1920, 1080))}
"""In pixels, at each scale."""


def walked(parent, scale, size):
    (width, height), folder = size, parent / str(size[0])
    folder.mkdir()
    screen = {"name": "desk", "x": 0, "y": 0, "width": width, "height": height}
    (folder / "screen.json").write_text(json.dumps({"screens": [screen]}), encoding="utf-8")
    settings = {
        # Relative, since Qt would cut a Windows path at its colon.
        "QT_QPA_PLATFORM": "offscreen:configfile=screen.json",
        "QT_SCALE_FACTOR": str(scale),
        "PYTHONPATH": os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH")))),
    }
    command = [sys.executable, "-m", "tests.support.walk", str(folder)]
    ran = subprocess.run(
        command, cwd=folder, env=os.environ | settings, capture_output=True, text=True, timeout=240
    )
    assert ran.returncode == 0 and "Traceback" not in ran.stderr, ran.stderr
    return json.loads((folder / "found.json").read_text(encoding="utf-8"))


def window_classes():
    names = [one.name for one in pkgutil.walk_packages(crossticket_ui.__path__, "crossticket_ui.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    return {
        kind.__name__
        for module in modules
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, QDialog | QMainWindow)
        if kind.__module__ == module.__name__
    }


@pytest.mark.parametrize("percent", SCREENS)
def test_every_window_is_walked_and_shows_all_its_text(tmp_path, percent):
    scale, classes, faults = percent // 100, window_classes(), []
    assert {"MainWindow", "ConfirmationDialog"} <= classes
    with ThreadPoolExecutor() as pool:
        walks = list(pool.map(partial(walked, tmp_path, scale), SCREENS[percent]))
    for (width, height), found in zip(SCREENS[percent], walks, strict=True):
        assert found["screen"] == [width // scale, height // scale, scale]
        assert not classes - set(found["classes"]), "Open each of these in tests/support/walk.py"
        # The main window needs the room of 1366x768. On less, only the dialogs are held to this.
        held = found["dialogs"] + (found["windows"] if width // scale >= 1366 else [])
        faults += [f"{width}x{height}, {fault}" for fault in held]
    assert not faults, "\n".join(faults)


def tree(title, cell):
    view = QTreeWidget()
    view.setHeaderLabels([title])
    view.header().setMinimumSectionSize(10)
    view.header().setDefaultSectionSize(10)
    QTreeWidgetItem(view, [cell])
    return view


def field(text):
    made = TextField("Name")
    made.setText(text)
    return made


@pytest.fixture
def page(qtbot):
    theme.apply("light")
    page = QWidget()
    qtbot.addWidget(page)
    page.resize(700, 300)
    return page


@pytest.mark.parametrize(
    "make",
    [
        lambda: Label(LONG),
        lambda: Label(LONG, wrap=True),
        lambda: Label(LONG.replace(" ", "_"), wrap=True),
        lambda: ElidedLabel(LONG),
        lambda: Button(LONG),
        lambda: QCheckBox(LONG),
        lambda: Choice("Customer", {"": LONG}),
        lambda: TextField("Name", placeholder=LONG),
        lambda: field(LONG),
        lambda: tree(LONG, ""),
        lambda: tree("", LONG),
    ],
)
def test_text_that_is_cut_off_is_found(page, make):
    widget = make()
    widget.setParent(page)
    height = 80 if isinstance(widget, QTreeWidget) else 26
    widget.setFixedSize(600, height)
    page.show()
    assert clipped(page) == []
    widget.setFixedSize(90, height)
    assert any("cuts 'Upper" in fault for fault in clipped(page))


def test_a_widget_outside_its_parent_and_a_window_past_the_screen_are_found(page):
    Button("Send", page).move(680, 0)
    page.show()
    assert clipped(page, QSize(1366, 768)) == ["Button 'Send' is outside its parent"]
    assert "larger than the screen" in clipped(page, QSize(1366, 320))[0]


def test_a_long_table_fills_a_part_at_a_time_and_fits_its_last_row(page, qtbot):
    table = Table("Deals", ("Buyer", "Deal"))
    table.setParent(page)
    table.resize(300, 280)
    table.fill(QTreeWidgetItem(["OLD", "Corn"]) for _ in range(200))
    buyers = [*["A"] * 199, "WWWWWWWWWWWW"]
    table.fill((QTreeWidgetItem([buyer, "Corn"]) for buyer in buyers), current=60)
    assert table.currentIndex().row() == 60 and table.topLevelItemCount() < 200
    qtbot.waitUntil(lambda: table.topLevelItemCount() == 200)
    assert [table.topLevelItem(row).text(0) for row in range(200)] == buyers
    assert table.columnWidth(0) > table.fontMetrics().horizontalAdvance(buyers[-1])


def test_a_table_wraps_what_is_too_long_for_it(page):
    table = Table("Deals", ("Buyer", "Deal"))
    table.setParent(page)
    table.resize(300, 280)
    short, long = (QTreeWidgetItem(table, ["ALPHA01", text]) for text in ("Corn", f"{LONG} {LONG}"))
    page.show()
    assert clipped(page) == []
    assert table.visualItemRect(long).height() > 1.5 * table.visualItemRect(short).height()
