import csv
from datetime import date
from decimal import Decimal

import pytest

from crossticket.model.accounts import COLUMNS, Account, operator_problems
from crossticket.model.deal import Operator
from crossticket.model.problems import Refusal


def test_the_example_list_reads_and_comes_back_the_same(shared):
    with (shared / "examples" / "accounts.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    accounts = [Account.from_text(row) for row in rows]
    assert (accounts[4].account, accounts[4].give_up_firm, accounts[4].consent_date) == ("00417", "045", None)
    for row, account in zip(rows, accounts, strict=True):
        assert row.items() <= account.to_text().items()


def test_every_column_survives_text():
    account = Account(
        account="A1",
        name="Müller Getreide",
        owner="MÜLLER",
        cti=1,
        origin="firm",
        handling="Y",
        give_up_firm="045",
        give_up_account="X",
        consent_date=date(2026, 1, 2),
        max_quantity=5,
        give_up_kind="sgx-offset",
        avg_px_indicator=0,
        avg_px_group="G",
        clearing_price_type=0,
        smp_id=12,
        smp_instruction="cancel-resting",
        brokerage=Decimal("0.85"),
        day_limit=900,
        manager="Elm Advisors",
    )
    assert account.model_fields_set == set(COLUMNS)
    assert Account.from_text(account.to_text()) == account


def test_case_and_stray_spaces_do_not_matter():
    account = Account.from_text({"account": " A1\u00a0", "origin": "Customer ", "handling": "y"})
    assert account == Account(account="A1", origin="customer", handling="Y")


@pytest.mark.parametrize(
    ("cells", "columns"),
    [
        ({"account": ""}, ["account"]),
        ({"account": "A" * 13}, ["account"]),
        ({"cti": "5", "origin": "house"}, ["cti", "origin"]),
        ({"consent_date": "01/02/2026"}, ["consent_date"]),
        ({"consent_date": "2026-02-30"}, ["consent_date"]),
        ({"max_quantity": "0"}, ["max_quantity"]),
        ({"name": "A\x01B"}, ["name"]),
        ({"give_up_account": "X"}, ["give_up_firm"]),
        ({"acount": "X"}, ["acount"]),
    ],
)
def test_a_bad_cell_names_its_column(cells, columns):
    with pytest.raises(Refusal) as refused:
        Account.from_text({"account": "A1"} | cells)
    assert [problem.field for problem in refused.value.problems] == columns


def faults(operator_id="OPER1", location="US,IL"):
    return [problem.field for problem in operator_problems(Operator(id=operator_id, location=location))]


@pytest.mark.parametrize(
    ("good", "bad"),
    [("AB", "A"), ("A" * 18, "A" * 19), ("a_-:@.+9", "A B"), ("JOSE", "JOSÉ"), ("AB", "AB\n")],
)
def test_operator_ids(good, bad):
    assert (faults(good), faults(bad)) == ([], ["operator.id"])


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("GB", "UK"),
        ("US", "USA"),
        ("US,IL", "US, IL"),
        ("US,NY", "us,ny"),
        ("CA,ON", "CA"),
        ("CA,QC", "CA,IL"),
    ],
)
def test_locations(good, bad):
    assert (faults(location=good), faults(location=bad)) == ([], ["operator.location"])
