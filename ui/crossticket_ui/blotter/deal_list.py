"""A day's deals under their toolbar, to filter, sort and copy. A search adds those of other dates.

The broker's own blotter (`panel.py`) and the whole desk's (`whole_desk.py`) are each one of these.
"""

from collections import ChainMap
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial

from PySide6.QtWidgets import QApplication, QVBoxLayout, QWidget

from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import accounts_line, place_words, short_line
from crossticket_ui.blotter.date_chooser import Days
from crossticket_ui.blotter.filters import Worded, wanted
from crossticket_ui.blotter.finder import Finder, Search
from crossticket_ui.blotter.spreadsheet import table
from crossticket_ui.blotter.table.listing import Arrangement
from crossticket_ui.blotter.table.shared_rows import as_recorded
from crossticket_ui.blotter.table.view import BlotterView, Chosen
from crossticket_ui.blotter.toolbar import Toolbar
from crossticket_ui.bridge import give_way, run_in_background
from crossticket_ui.widgets.turns import Turn


class DealList(QWidget):
    def __init__(
        self,
        days: Days,
        search: Search,
        filters: Iterable[str],
        trade_date: date,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.trade_date = trade_date
        self.today: dict[str, Row] = {}
        """Whoever changes it calls `view.tree.touch`, or `arrange` if it is replaced."""
        self.loaded = False
        """Until then, an empty list does not mean that there are no deals."""
        self.me = ""
        """The operator whose deals the filter "Mine" lists."""
        self.finder = Finder(search, lambda: {as_recorded(row).id for row in self.today.values()}, self)
        self.finder.progressed.connect(self._found)
        self._searched_on = trade_date
        self._worded: Worded = {}
        self.toolbar = Toolbar(days, filters)
        self.view = BlotterView()
        self.view.setMinimumHeight(48)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)
        self._column.addWidget(self.toolbar)
        self._column.addWidget(self.view, 1)
        self._column.addWidget(self.toolbar.in_full)
        self._column.addWidget(days.reading)
        self.toolbar.in_full.hide()
        for signal in (
            days.changed,
            self.toolbar.filter.currentIndexChanged,
            self.view.heading.sorted,
        ):
            signal.connect(self.arrange)
        self._searching = Turn(self, self.arrange, bool)
        self.toolbar.search.textChanged.connect(self._search_changed)
        self.toolbar.search.returnPressed.connect(self._search_entered)
        self.view.tree.changed.connect(self._summarise)
        self.view.copy_asked.connect(self._copy_chosen)

    def arrange(self) -> None:
        """Lists the chosen date afresh, as the toolbar and the headings ask."""
        self._searching.stop()
        toolbar, heading, operator = self.toolbar, self.view.heading, self._only_operator()
        shown, search, earlier = toolbar.filter.value(), toolbar.search.text(), toolbar.days.earlier
        self._worded = self._worded if search else {}
        passes = wanted(shown, search, self.me, self.view.tree.row_by_id, self._worded)

        def test(row: Row) -> bool:
            return operator in ("", row.deal.operator.id.upper(), row.taken_over_by.upper()) and passes(row)

        everything = shown == "all" and not (operator or search.strip())
        arrangement = Arrangement(heading.key, heading.descending, test, everything)
        self.finder.look_for(search if earlier is None else "", afresh=self._searched_on != self.trade_date)
        self._searched_on, found = self.trade_date, self.finder.found
        today = ChainMap(self.today, found) if found or self.finder.looking else self.today
        heading.show_dates(bool(found))
        self.view.show_rows(today if earlier is None else earlier, arrangement)

    def _search_changed(self, text: str) -> None:
        """A typed letter is painted before the list follows it."""
        if text and self.toolbar.search.isModified():
            self._searching.take()
        else:
            self.arrange()

    def _follow_search(self) -> None:
        if self._searching.isActive():
            self.arrange()

    def _search_entered(self) -> None:
        self._follow_search()
        self.view.take_focus()

    def _found(self, rows: list[Row]) -> None:
        self.view.heading.show_dates(bool(self.finder.found))
        self.view.tree.touch(reversed(rows))

    def focus_search(self) -> None:
        self.toolbar.search.setFocus()
        self.toolbar.search.selectAll()

    def is_looked_at(self, chosen: Chosen) -> bool:
        """Whether a key may act on it. One that is out of view is only shown, for the next press."""
        self._follow_search()
        if not self.view.tree.still:
            self.view.tree.catch_up()
        if self.view.on_screen(chosen):
            return True
        self.offer(chosen)
        return False

    def offer(self, chosen: Chosen) -> None:
        """Shows and names the deal on which the next press will act."""
        deal = chosen.row.deal
        which = f"cross {place_words(deal)}: " if deal.place else ""
        self.toolbar.say(f"Press again for {which}{short_line(deal)}, {accounts_line(deal)}.", "warning")
        self._column.activate()  # Those words may have taken the list's last line.
        self.view.put_on_screen(chosen)

    def copy_list(self) -> None:
        self._follow_search()
        if self.toolbar.days.earlier and self.toolbar.days.trouble:
            self.toolbar.say("Nothing was copied, since this date is still being read.", "warning")
        else:
            self._copy(self.view.tree.listing.everything())

    def _only_operator(self) -> str:
        """The operator to whom the list is narrowed, in capitals, if it is."""
        return ""

    def _summary(self, count: str, other_day: str) -> str:
        if not other_day:
            return count
        return f"{'Later' if other_day > str(self.trade_date) else 'Earlier'} trade date, read-only: {count}"

    def _summarise(self) -> None:
        listing, days = self.view.tree.listing, self.toolbar.days
        role = "warning" if listing.narrowed or days.value() or self.toolbar.search.text() else "muted"
        count = f"{len(listing):,} found, on all dates" if self.finder.found else listing.count_words()
        caveat = (days.earlier and days.trouble) or self.finder.caveat
        summary = ". ".join(filter(None, (self._summary(count, days.value()), caveat)))
        if self.view.tree.still and listing.unlisted:
            summary, role = f"{summary}. More show when the mouse rests", "warning"
        self.toolbar.summarise(summary, role)
        nothing = (
            "No deal matches."
            if listing.rows or self.toolbar.search.text()
            else "No deals on this trade date."
        )
        self.view.say_when_empty(
            days.trouble
            or (nothing if self.loaded and not (listing.behind or self.finder.looking) else "Looking…")
        )

    def _copy_chosen(self) -> None:
        if (chosen := self.view.chosen()) and self.is_looked_at(chosen):
            self._copy([chosen.row])

    def _copy(self, rows: list[Row]) -> None:
        def done(text: str) -> None:
            QApplication.clipboard().setText(text)
            self.toolbar.say(f"Copied {len(rows):,} deal{'' if len(rows) == 1 else 's'}.")

        def recorded() -> Iterator[Row]:
            for row in rows:
                give_way()
                yield as_recorded(row)

        run_in_background(partial(table, recorded()), self, done)
