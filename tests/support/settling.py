"""Lets a window catch up with its desk, so that a test acts on what a broker would be looking at.

The desk's thread changes `desk.row` before the window hears of it, and a blotter lists its rows a few
milliseconds' worth at a time. On a busy machine a test can get in between either pair.
"""

from concurrent.futures import wait
from contextlib import suppress

from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from crossticket.model.problems import Refusal
from crossticket_ui.blotter.deal_list import DealList
from tests.support.desks import PATIENCE


def hear_the_desk(desk):
    """The desk works in turn, so once it answers, all that it did before has been posted to the window."""
    with suppress(Refusal):  # It is not running.
        assert wait([desk.post(lambda core, now: None)], PATIENCE).done
    QApplication.processEvents()


def list_every_row(qtbot, window):
    def listed():
        lists = window.findChildren(DealList) if window and isValid(window) else ()
        return not any(each.view.tree.listing.behind or each._searching.isActive() for each in lists)

    qtbot.waitUntil(listed, timeout=PATIENCE * 1000)
