import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.files.exports.cells import guarded, kept_as_text, tab_separated


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", "  =1", "\t1", "\r1", "＝1", "-0'4", "-"])
def test_what_could_run_as_a_formula_gets_an_apostrophe(text):
    assert guarded(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-1.25", "-3", "12.5", "", "ALPHA01", "a=b"])
def test_numbers_and_ordinary_text_are_untouched(text):
    assert guarded(text) == text


def test_names_keep_their_zeros_and_their_last_digits():
    assert kept_as_text("00417") == "'00417"
    assert kept_as_text("1234567890123456") == "'1234567890123456"
    assert kept_as_text("417") == "417"


@given(st.lists(st.text('=+@"\t\r\n a1', max_size=6), min_size=2, max_size=4))
def test_no_text_leaves_its_cell_or_starts_a_formula(cells):
    (read,) = csv.reader(io.StringIO(tab_separated([cells]), newline=""), delimiter="\t")
    assert len(read) == len(cells)
    assert not any(cell.lstrip().startswith(("=", "+", "@")) for cell in read)
