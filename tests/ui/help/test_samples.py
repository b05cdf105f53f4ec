"""The lines that the demo and Help offer."""

import re
from types import SimpleNamespace

import pytest

from crossticket.model.entry.new_ticket import ticket_for
from crossticket.model.instruments.structure import Structure
from crossticket.simulator.values import FURTHEST_TICKS
from crossticket_ui.help.samples import SAMPLES, SampleLines
from crossticket_ui.help.topics import EXAMPLES, line_page

MEANT = {
    "An outright": ("+1 OZCZ7 C0450", 500, ["ALPHA01"], ["BETA02"]),
    "By symbol, buyer first": ("+1 OZCZ7 C0450", 500, ["ALPHA01"], ["BETA02"]),
    "The seller first, by name": ("+1 OZCZ7 C0450 / -1 OZCZ7 C0500", 500, ["OMEGA07"], ["BETA02"]),
    "A butterfly": ("+1 SR3Z7 C9625 / -2 SR3Z7 C9650 / +1 SR3Z7 C9675", 2000, ["OMEGA07"], ["SIGMA09"]),
    "With a futures hedge": (
        "+1 SR3Z7 C9650 / -1 SR3Z7 C9675 / -SR3Z7 @ 96.500 delta 0.14", 1000, ["ALPHA01"], ["BETA02"],
    ),
    "Leg by leg": ("+1 OZCZ7 C0450 / -2 OZCZ7 C0500", 100, ["ALPHA01"], ["BETA02"]),
    "Several sellers": ("+1 SR3Z7 C9650", 1000, ["OMEGA07"], ["BETA02", "SIGMA09"]),
    "Naming the protocol": ("+1 OZCZ7 C0500", 200, ["SIGMA09"], ["KAPPA05"]),
}  # fmt: skip


@pytest.mark.parametrize("title", SAMPLES)
def test_a_sample_fills_evenly_inside_the_demos_market(open_window, title):
    broker = open_window(embedded=True)
    broker.window.start_market()
    samples = broker.window.findChild(SampleLines)
    assert samples.isVisible()
    broker.click(samples.buttons[title])
    assert not samples.isVisible()
    assert (broker.ticket.quick_line.text(), broker.desk.rows()) == (SAMPLES[title], ())
    broker.press("Return")
    instrument = broker.ticket.verdict.instrument
    quoted = [part.instrument for part in Structure.of(instrument).parts] if instrument.legs else [instrument]
    books = lambda: [broker.workspace.feed.book(each.security_id) for each in quoted]  # noqa: E731
    broker.until(lambda: all(book and book.bids and book.offers for book in books()))
    broker.press("Alt+C", "Alt+O")
    assert not broker.review().acknowledge
    broker.press("Alt+S")
    broker.until(broker.desk.rows)
    if title == "An R-Cross":
        broker.skip_wait(broker.desk.rows()[0].id)
    broker.until(lambda: len(broker.desk.rows()) == (2 if title == "Several sellers" else 1))
    for row in [broker.finished(row.id) for row in broker.desk.rows()]:
        assert [order.state for order in row.orders.values()] == ["filled", "filled"]
        assert not row.alerts
    assert not samples.isVisible()


def test_the_menu_has_the_samples_too_and_only_the_demo_has_any(open_window):
    assert open_window().window.findChild(SampleLines) is None
    broker = open_window(embedded=True)
    broker.action("Practice", "Type a sample", "Several").trigger()
    assert broker.ticket.quick_line.text() == SAMPLES["Several sellers"]


def test_helps_examples_mean_what_they_say(broker):
    assert EXAMPLES.keys() == MEANT.keys()
    for kind, line in EXAMPLES.items():
        reading = broker.workspace.lines.read(line, ())
        assert not reading.questions, line
        verdict = broker.desk.check(
            ticket_for(reading).model_copy(update={"consent": True, "different_owners": True})
        )
        assert not verdict.blocks, line
        legs, quantity, buyers, sellers = MEANT[kind]
        broker.enter_line(line)
        instrument, draft = verdict.instrument, broker.ticket.draft
        assert (Structure.of(instrument).text if instrument.legs else f"+1 {instrument.symbol}") == legs
        assert int(draft.get("quantity").replace(",", "")) == quantity
        accounts = [draft.get(key) for key in broker.ticket.form.cells() if key.endswith(".account")]
        assert accounts == buyers + sellers


def test_each_strategy_word_in_help_is_read(broker):
    (row,) = (row for row in line_page().splitlines() if row.startswith("| Strategy"))
    legs = {
        "cs": "SFRZ7 96.50/96.75", "ps": "SFRZ7 96.50/96.25", "fly": "SFRZ7 96.25/96.50/96.75 call",
        "condor": "SFRZ7 96.00/96.25/96.50/96.75 call", "straddle": "SFRZ7 96.50",
        "strangle": "SFRZ7 96.25/96.75", "rr": "SFRZ7 96.25/96.75", "1x2": "SFRZ7 96.50/96.75 call",
        "calendar": "SFRU7/SFRZ7 96.50 call",
    }  # fmt: skip
    for word in re.findall("`(.+?)`", row):
        reading = broker.workspace.lines.read(f"{legs[word]} {word}", ())
        assert not reading.questions, word
        assert broker.desk.check(ticket_for(reading)).instrument.legs, word


@pytest.mark.parametrize("ticks", [-FURTHEST_TICKS, FURTHEST_TICKS])
def test_no_sample_draws_a_warning_when_the_futures_have_gone_as_far_as_they_go(
    open_window, monkeypatch, ticks
):
    def far_gone(seed):
        return SimpleNamespace(steps=1, ticks=lambda product: ticks)

    monkeypatch.setattr("crossticket.simulator.values.Walk", far_gone)
    broker = open_window(embedded=True)
    broker.window.start_market()
    for line in SAMPLES.values():
        broker.enter_line(line)
        broker.press("Alt+C", "Alt+O")
        broker.until(lambda: broker.ticket.verdict.outlook)
        assert broker.ticket.verdict.outlook.even
        assert broker.ticket.verdict.problems == (), line
