"""Every line of the reference file, against its labels."""

import csv
from decimal import Decimal

from crossticket.model.instruments.units import is_sofr, shown_strike
from crossticket_ui.cli.read import in_globex_direction


def in_contract_unit(price, instrument):
    return price / 100 if is_sofr(instrument) else price * instrument.display_factor


def labelled_legs(row):
    legs = set()
    for leg in row["legs"].split("|"):
        ratio, *product, month, right, strike = leg.split()
        legs.add((int(ratio), "".join(product or row["product"]) + month, right, Decimal(strike)))
    return legs


def faults(row, reading):
    structure, asked = reading.structure, {each.field for each in reading.questions if each.code != "block"}
    doubtful = {name for name in ("legs", "quantity", "price", "hedge") if row[name].startswith("ambiguous")}
    doubtful |= {"legs"} if row["product"].startswith("ambiguous") else set()
    if asked != doubtful:
        yield f"asks {reading.questions}"
    if row["line"].startswith("Block") != any(each.code == "block" for each in reading.questions):
        yield "block"
    hedge = structure and structure.hedge
    found = {
        "legs": structure
        and {
            (ratio, leg.symbol.split()[0], leg.put_or_call[0].upper(), shown_strike(leg))
            for leg, ratio in structure.parts
        },
        "quantity": reading.quantity,
        "price": reading.price and in_contract_unit(reading.price, reading.priced),
        "hedge": hedge
        and (
            ("+" if hedge.way == "buy" else "-") + hedge.future.symbol[-2:],
            in_contract_unit(hedge.price, hedge.future),
            hedge.delta,
        ),
    }
    for name, value in found.items():
        label = row[name]
        if name in doubtful or not label or label.startswith("none") or (name == "hedge" and not structure):
            wanted = None
        elif name == "hedge":
            future, _, price, _, delta = label.split()
            wanted = (future, Decimal(price), Decimal(delta))
        else:
            wanted = labelled_legs(row) if name == "legs" else Decimal(label)
        if value != wanted:
            yield f"{name} is {value}, not {wanted}"


def test_clear_lines_are_read_whole_and_the_others_ask_about_the_part_in_doubt(grammar, shared):
    with (shared / "data" / "chat-lines.tsv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    wrong = [
        f"{row['line']}: {fault}"
        for row in rows
        for fault in faults(row, in_globex_direction(grammar.read_line(row["line"])))
    ]
    assert len(rows) > 90
    assert not wrong, "\n".join(wrong)
