"""Presses Tab round a window on show, and says where the focus does not follow the eye.

`assert tab_faults(window) == []`. The eye reads left to right, then down. It finishes a card or a column
before it moves to the one beside it.
"""

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QRadioButton,
    QScrollArea,
    QTextBrowser,
    QWidget,
)

from tests.support.clipping import name_of, settle

_OVERLAP = 4
_MOST_LINKS = 200


def tab_stops(window, *, backwards=False):
    """The widgets that Tab visits from the focus on, until it comes to one for the second time."""
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window.window())
    stops = []
    while True:
        held = Qt.KeyboardModifier.ShiftModifier if backwards else Qt.KeyboardModifier.NoModifier
        key = Qt.Key.Key_Backtab if backwards else Qt.Key.Key_Tab
        start = window.focusWidget() or window
        # A page of text takes Tab through its links before it lets go.
        for _ in range(_MOST_LINKS if isinstance(start, QTextBrowser) else 1):
            QTest.keyClick(start, key, held)
            if window.focusWidget() is not start:
                break
        QApplication.processEvents()
        if (focus := window.focusWidget()) is None:
            return stops
        if focus in stops:
            return stops[stops.index(focus) :]
        stops.append(focus)


def tab_faults(window):
    """One sentence for each fault."""
    settle()
    stops = tab_stops(window)
    back = tab_stops(window, backwards=True)
    faults = [f"Tab never reaches {name_of(missed)}" for missed in _wanted(window) if missed not in stops]
    faults += [f"Tab lands on {name_of(stop)}" for stop in stops if _removes(stop)]
    if not stops:
        return faults
    if stops[0] not in back or _from(back[::-1], stops[0]) != stops:
        faults.append(f"Shift+Tab does not reverse Tab: {_names(back)} against {_names(stops)}")
    settle()
    tangle = min((_tangle(_from(stops, first)) for first in stops), key=len)
    return faults + ([f"Tab does not follow the eye through {_names(tangle)}"] if tangle else [])


def _names(stops):
    return ", ".join(map(name_of, stops))


def _from(stops, first):
    return stops[stops.index(first) :] + stops[: stops.index(first)]


def _removes(widget):
    return isinstance(widget, QAbstractButton) and widget.accessibleName().startswith("Remove")


def _wanted(window):
    """Every input, and whatever else claims to take Tab. The arrows move among radio buttons."""
    for widget in window.findChildren(QWidget):
        if not (widget.isVisible() and widget.isEnabled()) or widget.window() is not window.window():
            continue
        if widget.focusProxy() or isinstance(widget, QRadioButton):
            continue
        typed_in = isinstance(widget, QLineEdit | QPlainTextEdit) and not widget.isReadOnly()
        takes_tab = widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
        if typed_in or isinstance(widget, QComboBox | QCheckBox) or takes_tab:
            yield widget


def _tangle(stops):
    """The run of stops that cannot be cut into a part above another, or a card beside another."""
    places = [_place(stop, stops) for stop in stops]
    for cut in range(1, len(stops)):
        before, after = places[:cut], places[cut:]
        above = max(one.bottom() for one in before) <= min(one.top() for one in after) + _OVERLAP
        left = max(one.right() for one in before) <= min(one.left() for one in after) + _OVERLAP
        if above or (left and (_apart(stops[:cut], stops[cut:]) or _apart(stops[cut:], stops[:cut]))):
            return _tangle(stops[:cut]) or _tangle(stops[cut:])
    return stops if len(stops) > 1 else []


def _place(widget, among):
    """Seen from outside a page that scrolls, all that is on it is where the page is."""
    for holder in _ancestors(widget):
        if isinstance(holder, QScrollArea) and not all(map(holder.isAncestorOf, among)):
            widget = holder
    return QRect(widget.mapTo(widget.window(), QPoint()), widget.size())


def _ancestors(widget):
    while widget is not None:
        yield widget
        widget = None if widget.isWindow() else widget.parentWidget()


def _apart(these, those):
    """Whether a card or a column holds all of these and none of those. A grid's column is neither."""
    for holder in _ancestors(these[0]):
        for members in ([holder], *_columns(holder.layout())):
            held = [any(each in members for each in _ancestors(stop)) for stop in (*these, *those)]
            if all(held[: len(these)]) and not any(held[len(these) :]):
                return True
    return False


def _columns(layout):
    if layout is not None:
        if isinstance(layout, QBoxLayout | QFormLayout):
            yield _members(layout)
        for place in range(layout.count()):
            yield from _columns(layout.itemAt(place).layout())


def _members(layout):
    items = [layout.itemAt(place) for place in range(layout.count())]
    inner = [widget for item in items if item.layout() for widget in _members(item.layout())]
    return [item.widget() for item in items if item.widget()] + inner
