"""A search of a large account book: its order, its freshness, and the work that it takes."""

from contextlib import closing

import pytest

from crossticket.model.accounts import Account
from crossticket.store.accounts import AccountStore


def put(book, **names):
    book.change([Account(account=key, name=name) for key, name in names.items()], record=len)


@pytest.fixture
def book(tmp_path):
    with closing(AccountStore(tmp_path)) as book:
        put(book, AAA="Macro Fund", MA1="One", ZZ="Mango", **{f"N{number:04}": "" for number in range(1000)})
        yield book


def found(book, text, limit=20):
    return [each.account for each in book.find(text, limit)]


def test_accounts_that_start_with_the_text_come_first(book):
    assert found(book, "ma") == ["MA1", "AAA", "ZZ"]
    assert found(book, "ma", 2) == ["MA1", "AAA"]
    assert found(book, "ma", 1) == ["MA1"]


def test_a_repeated_search_sees_what_another_program_changed(book, tmp_path):
    assert found(book, "mango") == ["ZZ"]
    with closing(AccountStore(tmp_path)) as other:
        put(other, ZZ="Melon", YY="Mango")
    assert found(book, "mango") == ["YY"]
    assert book.get("zz").name == "Melon"


def test_the_whole_book_is_read_neither_for_a_common_start_nor_twice_for_one_search(book):
    steps = []
    assert found(book, "nobody") == []
    book._reader.set_progress_handler(lambda: steps.append(1), 1)
    assert found(book, "nobody") == []
    assert found(book, "n0", 3) == ["N0000", "N0001", "N0002"]
    assert 0 < len(steps) < 1000
