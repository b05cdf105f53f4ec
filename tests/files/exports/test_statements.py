import json
import tempfile
import zipfile
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from unittest.mock import Mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from pypdf import PdfReader

from crossticket.files.exports import pdf_text
from crossticket.files.exports.statements import write_statements
from crossticket.journal.extracts import Period
from crossticket.journal.merged_journals import JournalCopy
from crossticket.model.customers.statements import statements
from crossticket.model.deal import Side
from crossticket.model.reassignment import Portion, Reassigned
from crossticket_ui.cli.record.statement import statement_json
from tests.support.journals import DAY
from tests.support.rows import Script

TODAY = Period(DAY, DAY)
FIRM = "Quay Street Brokers"
TREES = ("ROWAN", "BIRCH", "LARCH", "HAZEL")
RATES = dict(zip(TREES, map(Decimal, ("1.25", "0.5", "0.3333", "2")), strict=True))
EVERYONE = " ".join(TREES)
ENDINGS = ("filled", "uneven", "busted", "doubted", "rejected", "split", "split and busted")


def customer(tree):
    """Every text of the side holds the customer's word, and the free ones name the others too."""
    own = ("account", "name", "owner", "manager", "give_up_firm", "give_up_account")
    return Side(
        **{key: f"{tree}{place}" for place, key in enumerate(own)}, memo=EVERYONE, brokerage=RATES[tree]
    )


def text_of(path):
    if path.suffix == ".pdf":
        reader = PdfReader(path)
        return " ".join([*(page.extract_text() for page in reader.pages), str(reader.metadata)])
    with zipfile.ZipFile(path) as book:
        return " ".join(book.read(name).decode() for name in book.namelist())


def write(rows, folder):
    written = write_statements(rows, TODAY, folder, FIRM)
    assert written.failures == written.missing_fonts == []
    return written.paths


def tell(number, trees, ending, moved):
    """A row, and the lots that each customer has of it."""
    buyer, seller, third, _ = trees
    script = Script(str(1000 + number), buy=customer(buyer), sell=customer(seller), reference=EVERYONE)
    if ending == "doubted":
        return script.doubted().row, {buyer: 0, seller: 0}
    if ending == "rejected":
        return script.rejected(EVERYONE).row, {}
    if ending == "uneven":
        return script.uneven().row, {buyer: 500, seller: 250}
    script.filled()
    lots = {buyer: 500, seller: 500}
    if "split" in ending:
        shares = {tree: share for tree, share in ((buyer, 500 - moved), (third, moved)) if share}
        portions = tuple(Portion(side=customer(tree), quantity=share) for tree, share in shares.items())
        script.then(Reassigned("buy", portions, "OPER1", EVERYONE))
        lots = shares | {seller: 500}
    return (script.bust("buy").bust("sell").row, {}) if "busted" in ending else (script.row, lots)


@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(st.permutations(TREES), st.sampled_from(ENDINGS), st.just(500) | st.integers(1, 499)),
        min_size=2,
        max_size=6,
    )
)
def test_no_statement_holds_anything_about_another_customer(deals):
    told = [tell(number, *deal) for number, deal in enumerate(deals)]
    rows = [row for row, _ in told]
    found = {each.account[:-1]: each for each in statements(rows, TODAY)}
    assert set(found) == {tree for _, lots in told for tree in lots}
    with tempfile.TemporaryDirectory() as folder:
        write(rows, Path(folder))
        for tree, statement in found.items():
            own = [(row.id, lots[tree]) for row, lots in told if tree in lots]
            assert sorted((trade.reference, trade.lots) for trade in statement.trades) == own
            cents = sum(int(lots * RATES[tree] * 100 + Decimal("0.5")) for _, lots in own)
            assert statement.brokerage * 100 == cents
            pdf, book = map(text_of, sorted(Path(folder).glob(f"statement-{tree}0-*")))
            for text in (pdf, book, json.dumps(statement_json(statement, FIRM))):
                assert [word for word in TREES if word in text.upper()] == [tree]


def test_a_statement_whose_trades_were_all_busted_is_written_again_empty(tmp_path):
    script = Script().filled()
    pdf = write([script.row], tmp_path)[0]
    assert "Bought" in text_of(pdf)
    write([script.bust("buy").bust("sell").row], tmp_path)
    assert "Bought" not in text_of(pdf) and "No trades" in text_of(pdf)


def test_an_unknown_outcome_is_marked_and_not_billed(tmp_path):
    row = Script(buy=customer("ROWAN")).doubted().row
    assert statements([row], TODAY, "rowan0")[0].brokerage == 0
    assert all("NOT FINAL" in text_of(path) for path in write([row], tmp_path))


def test_each_fill_is_billed_on_its_own_trade_date():
    script = Script(time_in_force="gtc").accepted().fill("buy", 100).fill("buy", 30, after=24 * 3600)
    after = DAY + timedelta(1)
    periods = (TODAY, Period(after, after), Period(DAY, after))
    assert [statements([script.row], period, "ALPHA01")[0].lots for period in periods] == [100, 30, 130]


def test_names_stay_text_and_accounts_never_share_a_file(tmp_path):
    name = "=1+1 <b>Müller & Söhne"
    row = Script(buy=Side(account="A/1", name=name, give_up_firm="=2"), sell=Side(account="A:1")).filled().row
    written = write([row], tmp_path)
    assert len(written) == 6 and set(written) == set(tmp_path.iterdir())
    assert name in text_of(written[0])
    for path in written[1::2]:
        cells = [cell for sheet in load_workbook(path) for line in sheet for cell in line]
        assert [cell.value for cell in cells if cell.data_type == "f"] == []
    assert name in [cell.value for cell in cells]


@pytest.mark.parametrize(("legs", "fills"), [(4, 12), (40, 1), (40, 30)])
def test_a_trade_of_any_length_is_paged_with_every_leg(tmp_path, legs, fills):
    script, wanted = Script(buy=customer("ROWAN"), quantity=fills).accepted(), []
    for fill in range(fills):
        script.fill("buy", 1, trade_id=str(fill))
        for leg in range(legs):
            script.fill(
                "buy", 1, str(fill), leg=True, trade_id=str(fill), symbol=f"L{leg}", security_id=leg + 1
            )
            wanted.append(f"Bought 1 L{leg} at {fill} ")
    written = write_statements([script.row], TODAY, tmp_path, FIRM, "ROWAN0")
    assert written.failures == []
    pdf, book = map(text_of, written.paths)
    assert [leg for leg in wanted if leg not in pdf or leg not in book] == []
    pages = [page.extract_text() for page in PdfReader(written.paths[0]).pages]
    assert len(pages) > 1 and all(FIRM in page and "1000" in page for page in pages)
    assert f"Total due: ${fills * 1.25:.2f}" in pages[-1]


needs_dejavu = pytest.mark.skipif(
    not any(Path("/usr/share/fonts").rglob("DejaVuSans.ttf")), reason="DejaVu Sans is not installed"
)


@needs_dejavu
@pytest.mark.parametrize("name", ["Ромашка", "Ελληνική", "Żółć"])
def test_a_name_in_another_alphabet_is_in_the_pdf_as_text(tmp_path, name):
    pdf = write([Script(buy=Side(account="A", name=name)).filled().row], tmp_path)[0]
    assert name in "".join(text_of(pdf).split())


@needs_dejavu
@pytest.mark.parametrize(
    ("name", "from_the_left"),
    [
        ("שלום עולם", "םלוע םולש"),
        ("Oak (שלום עולם) Ltd", "Oak (םלוע םולש) Ltd"),
        ("בנק (Tel Aviv) 12.5", "12.5 (Tel Aviv) קנב"),
        ("بيت 2024", "2024 \ufe96\ufef4\ufe91"),  # Its letters in their joined forms.
    ],
)
def test_arabic_and_hebrew_are_joined_and_run_from_right_to_left(name, from_the_left):
    page = Mock()
    [line] = pdf_text.Typesetter().lines(name, pdf_text.Style(), 500)
    pdf_text.Pen(page).write(line, 0, 0, 500)
    calls = zip(page.setTextOrigin.call_args_list, page.textLine.call_args_list, strict=True)
    drawn = sorted((origin.args[0], str(text.args[0])) for origin, text in calls)
    assert "".join(text for _, text in drawn) == from_the_left


@pytest.mark.parametrize(
    ("name", "script"), [("中信", "Chinese"), ("삼성", "Korean"), ("ไทย", "Thai"), ("بيت", "Arabic")]
)
def test_a_missing_font_is_named(tmp_path, monkeypatch, name, script):
    monkeypatch.setattr(pdf_text, "FONT_FOLDERS", ())
    row = Script(buy=Side(account="A", name=name)).filled().row
    written = write_statements([row], TODAY, tmp_path, FIRM, "A")
    [said] = written.missing_fonts
    assert "statement for A" in said and f"its {script} letters. Install " in said
    assert f"[U+{ord(name[0]):04X}]" in text_of(written.paths[0])
    assert name in load_workbook(written.paths[1]).active["A2"].value


def test_a_balance_stays_on_its_orders_line_where_two_workstations_share_ids():
    rows = [Script("1000").filled().row, Script("1001", parent_id="1000").filled().row]
    copies = [JournalCopy(Path(), number, shared_ids=frozenset({"1000"})) for number in (1, 2)]
    [found] = statements([copy.renamed(row) for copy in copies for row in rows], TODAY, "ALPHA01")
    assert [(one.reference, one.quantity) for one in found.trades] == [("1000-W1", 1000), ("1000-W2", 1000)]
