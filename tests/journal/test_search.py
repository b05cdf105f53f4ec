from datetime import timedelta
from hashlib import sha256

import pytest

from crossticket.journal import search
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.reader import JournalReader
from crossticket.journal.records import entry_for
from crossticket.model import events
from crossticket.model.deal import Side
from crossticket.model.instruments.products import shipped
from crossticket.model.reassignment import Portion, Reassigned
from crossticket.model.times import to_nanoseconds
from crossticket.wording.deal.search_words import EDITION, search_words
from tests.support.deals import TUESDAY
from tests.support.desks import demo_instruments
from tests.support.rows import Script


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "BLOCK", 10)
    return tmp_path / "journal.sqlite"


def write(path, *buyers, first=0):
    with Journal(path) as journal:
        for number, buyer in enumerate(buyers, first):
            start = to_nanoseconds(TUESDAY + timedelta(weeks=number))
            one = Script(str(number), start=start, buy=Side(account=buyer, name=f"Bäck {buyer}")).filled()
            entries = [entry_for(event, one.row.id, at) for at, event in one.history]
            journal.commit(Batch(entries), one.now, one.row.trade_date)


def found(path, text, known=()):
    return [row.id for _, rows in JournalReader(path).search(text.split(), known) for row in rows]


def test_deals_are_found_by_customer_or_structure_the_newest_first(path):
    assert found(path, "fund") == [] and not path.exists()
    write(path, "FUND", "BANK", "FUND", "BANK", "FUND")
    for _ in range(2):
        assert found(path, "fund") == found(path, "bäck fund cz7 450 call") == ["4", "2", "0"]
        assert found(path, "ozcz7 c0450") == found(path, "corn dec27") == ["4", "3", "2", "1", "0"]
        assert found(path, "fund bank") == found(path, "put") == found(path, "%") == []
        assert found(path, "bank", known=["3"]) == ["1"]


def test_a_later_correction_or_note_finds_its_deal(path):
    write(path, "FUND", "BANK", "FUND")
    assert found(path, "gamma") == []
    moved = Reassigned("buy", (Portion(side=Side(account="GAMMA"), quantity=500),), "OPER1", "Misheard")
    entries = [entry_for(moved, "0"), entry_for(events.Noted("Two\nlines\there", "OPER1"), "1")]
    with Journal(path) as journal:
        journal.commit(Batch(entries), to_nanoseconds(TUESDAY + timedelta(weeks=9)), TUESDAY.date())
    assert (found(path, "gamma cz7"), found(path, "lines here bank")) == (["0"], ["1"])
    assert sorted(found(path, "fund")) == ["0", "2"]


def test_only_the_newest_deals_are_read_for_the_first_rows_and_none_twice(path, monkeypatch):
    write(path, *["FUND"] * 20)
    read, words = [], search.search_words
    monkeypatch.setattr(search, "search_words", lambda row: read.append(row.id) or words(row))
    assert next(rows for _, rows in JournalReader(path).search(["fund"]) if rows)[0].id == "19"
    assert read == ["19"]
    read.clear()
    monkeypatch.setattr(search, "BLOCK", 1000)
    assert next(rows for _, rows in JournalReader(path).search(["fund"], ["19", "18"]) if rows)[0].id == "17"
    assert read == ["17"]
    assert found(path, "fund", known=["19"])[0] == "18"  # Which must not leave 19 out of the index.
    read.clear()
    assert found(path, "nobody") == found(path, "nothing") == []
    assert len(read) == 20


def test_an_index_that_is_damaged_or_of_another_journal_changes_no_result(path):
    write(path, *["FUND"] * 5)
    assert len(found(path, "fund")) == 5
    path.unlink()
    write(path, *["BANK"] * 5)
    assert (len(found(path, "bank")), found(path, "fund")) == (5, [])
    path.with_name("search.index").write_bytes(b"rubbish" * 999)
    assert len(found(path, "bank")) == len(found(path, "bank")) == 5
    assert path.with_name("search.index").read_bytes().startswith(b"SQLite")


def test_after_indexing_ahead_a_search_works_out_only_what_is_new(path, monkeypatch):
    monkeypatch.setattr(search, "BLOCK", 50)
    write(path, *["FUND"] * 10)
    search.index_journal(path)
    read, words = [], search.search_words
    monkeypatch.setattr(search, "search_words", lambda row: read.append(row.id) or words(row))
    for number in (10, 11):
        write(path, "FUND", first=number)
        assert found(path, "fund") == [str(each) for each in range(number, -1, -1)]
    assert read == ["10", "11"]
    monkeypatch.setattr(search, "EDITION", EDITION + 1)
    assert len(found(path, "fund")) == 12 and len(read) == 14


def test_the_edition_is_raised_when_the_words_change():
    """Or an index made before an upgrade would not find a deal by its new words."""
    with demo_instruments() as store:
        listed = [store.get(each) for each in sorted(store.security_ids())]
    side = Side(account="FUND", name="Bäck", memo="Memo", give_up_firm="123", give_up_account="GIVEN")
    words = [search_words(Script("1", instrument=each, buy=side).row) for each in listed if each]
    words += [f"{each.name} {each.codes} {each.tickers}" for each in shipped()]
    assert (EDITION, sha256("\n".join(words).encode()).hexdigest()[:12]) == (1, "ad7fe921a5e8")
