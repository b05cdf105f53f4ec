import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.model.entry.quick_entry import EXAMPLE, LONGEST, read_line
from crossticket.model.ticket import Ticket, TypedSide
from tests.support.deals import CORN_CALL
from tests.support.gates import ES_FUTURE, like

LISTED = {one.symbol: one for one in (CORN_CALL, ES_FUTURE, like(CORN_CALL, symbol="UD:CY: VT 900003"))}
CLEAN = Ticket(
    instrument="OZCZ7 C0450",
    quantity="500",
    price="12'4",
    buy=TypedSide(account="ALPHA01"),
    sell=TypedSide(account="BETA02"),
)


def read(line):
    return read_line(line, lambda symbol: LISTED.get(symbol.upper()))


def faults(entry):
    return [problem.field for problem in entry.problems if problem.blocking]


@pytest.mark.parametrize(
    "line",
    [
        EXAMPLE,
        "  ozcz7  c0450\t500@12'4 ALPHA01 / BETA02\r\n",
        "\ufeffOZCZ7\u00a0C0450\u202f500 @ 12’4 ALPHA01/BETA02\u200b",
        "“OZCZ7 C0450 500 @ 12′4 ALPHA01/BETA02.”",
        "‘OZCZ7 C0450 500 @ 12’4 ALPHA01/BETA02’",
        "OZCZ7 C0450 x 500 at 12'4 ALPHA01/BETA02",
        "OZCZ7 C0450 x500 AT 12'4, ALPHA01/BETA02!",
        "OZCZ7 C0450 ×500 @ 12'4 ALPHA01/BETA02",
        "OZCZ7 C0450, 500 lots, @ 12'4; ALPHA01/BETA02",
        "500x OZCZ7 C0450 @ 12'4 ALPHA01/BETA02",
        "cross 500 lots of OZCZ7 C0450 at 12'4 ALPHA01/BETA02",
        "500 OZCZ7 C0450 @ 12'4 seller: BETA02, buyer: ALPHA01",
        "OZCZ7 C0450 500 @ 12'4 buy ALPHA01 sell BETA02",
    ],
)
def test_a_deal_reads_the_same_however_it_is_written(line):
    entry = read(line)
    assert (entry.ticket, entry.problems) == (CLEAN, ())


@pytest.mark.parametrize("header", ["[14:05:09] Bob O'Neil: ", "2:05 PM Bob: ", "Bob: "])
def test_a_chats_header_is_left_out_and_named(header):
    entry = read(header + EXAMPLE)
    assert (entry.ticket, faults(entry)) == (CLEAN, [])
    assert "Bob" in entry.problems[0].message


@pytest.mark.parametrize(
    ("line", "protocol"),
    [
        (f"{EXAMPLE} r-cross", "r-cross"),
        (f"C Cross: {EXAMPLE}", "c-cross"),
        (f"{EXAMPLE} (G–Cross)", "g-cross"),
    ],
)
def test_a_protocol_word(line, protocol):
    assert read(line).ticket == like(CLEAN, protocol=protocol)


def test_a_symbol_that_ends_in_a_number_is_not_cut():
    whole = read("UD:CY: VT 900003 25 @ −0'4 00417/00418").ticket
    assert (whole.instrument, whole.quantity, whole.price) == ("UD:CY: VT 900003", "25", "-0'4")
    assert (whole.buy.account, whole.sell.account) == ("00417", "00418")
    assert faults(read("UD:CY: VT 900003 @ 1 A/B")) == ["quantity"]


@pytest.mark.parametrize(
    ("line", "fields", "left_empty"),
    [
        ("OZCZ7 C0450 500 @ 12 1/2 ALPHA01/BETA02", ["price"], "price"),
        ("OZCZ7 C0450 500 @ 12 1/2", ["buy.account", "price"], "price"),
        ("OZCZ7 C0450 500 @ 12 '4 ALPHA01/BETA02", ["price"], "price"),
        ("OZCZ7 C0450 500 @ 12 and a half ALPHA01/BETA02", ["price"], "price"),
        ("OZCZ7 C0450 500 @ - 4 ALPHA01/BETA02", ["price"], "price"),
        ("OZCZ7 C0450 500 ALPHA01/BETA02", ["price"], "price"),
        ("OZCZ7 C0450 @ 12'4 ALPHA01/BETA02", ["quantity"], "quantity"),
        ("corn dec 450 @ 12'4 ALPHA01/BETA02", ["instrument", "quantity"], "quantity"),
        ("5 OZCZ7 C0450 500 @ 12'4 ALPHA01/BETA02", ["instrument", "quantity"], "quantity"),
        (f"{EXAMPLE} c-cross r-cross", ["protocol"], "protocol"),
        (f"{EXAMPLE} at 14:05", [""], "price"),
        (f"{EXAMPLE}\n{EXAMPLE}", [""], "instrument"),
        (EXAMPLE.ljust(LONGEST + 1), [""], "instrument"),
        ("", [""], "instrument"),
    ],
)
def test_what_is_unclear_is_left_empty_and_reported(line, fields, left_empty):
    entry = read(line)
    assert faults(entry) == fields
    assert getattr(entry.ticket, left_empty) == ""


def test_an_unknown_option_never_becomes_its_future():
    entry = read("ESZ7 C7005 500 @ 5 A/B")
    assert (entry.ticket.instrument, entry.ticket.quantity, faults(entry)) == (
        "ESZ7 C7005",
        "500",
        ["instrument"],
    )


@pytest.mark.parametrize("accounts", ["A1/B2 C3/D4", "A1/B2/C3", "sell A1/B2", "A1 B2"])
def test_unclear_accounts_fill_neither_side(accounts):
    entry = read(f"OZCZ7 C0450 500 @ 12'4 {accounts}")
    assert (entry.ticket.buy.account, entry.ticket.sell.account) == ("", "")
    assert "buy.account" in faults(entry)


def test_extra_words_are_quoted_and_never_attest():
    entry = read(f"{EXAMPLE} consent different_owners")
    assert entry.ticket == CLEAN
    assert [problem.message for problem in entry.problems] == ["Could not read 'consent different_owners'."]


def test_a_bad_price_or_quantity_stays_as_typed():
    entry = read("OZCZ7 C0450 1,000 @ 12'9 ALPHA01/BETA02")
    assert (entry.ticket.quantity, entry.ticket.price, faults(entry)) == (
        "1,000",
        "12'9",
        ["quantity", "price"],
    )


def test_a_venue_with_no_list_takes_the_symbol_as_typed():
    entry = read_line("FGBL 500 @ 131.25 A/B", None)
    assert (entry.ticket.instrument, entry.ticket.quantity, entry.problems) == ("FGBL", "500", ())


@given(
    st.lists(st.sampled_from([*EXAMPLE.split(), "x", "at", "/", "buy", "cross", "'"]) | st.text(max_size=4))
)
def test_any_line_is_complete_or_says_why_not(words):
    entry = read(" ".join(words))
    ticket = entry.ticket
    assert not (ticket.consent or ticket.different_owners)
    assert faults(entry) or all((ticket.instrument, ticket.quantity, ticket.price, ticket.buy.account))
