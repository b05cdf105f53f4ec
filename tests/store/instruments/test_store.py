import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossticket.files.config.rules import load_rules
from crossticket.files.imports.secdef import ensure_demo_instruments, import_demo_instruments
from crossticket.model.instruments.inversion import mirror_image
from crossticket.model.instruments.listing import as_defined, cme_form
from crossticket.model.instruments.structure import Hedge, Part, Structure
from crossticket.model.problems import Refusal
from crossticket.store.instruments.store import InstrumentStore
from crossticket.wording.instruments import describe_instrument
from tests.support.deals import TUESDAY
from tests.support.secdef import line, load

RATIO = ({"OZCZ7 C0450": 1, "OZCZ7 C0500": -2},)
HEDGED = ({"SR3Z7 C9650": 1}, "9645.5", "0.35")
CALLS = line(900001, "OZCZ7 C0450") + line(900002, "OZCZ7 C0500")


@pytest.fixture
def times():
    return [TUESDAY]


@pytest.fixture
def store(tmp_path, times):
    with InstrumentStore(tmp_path, lambda: times[-1]) as store:
        ensure_demo_instruments(store)
        yield store


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with InstrumentStore(tmp_path_factory.mktemp("a folder #1 100%")) as store:
        ensure_demo_instruments(store)
        yield store


def undefined(store, shape):
    legs, *cover = shape
    parts = tuple(Part(store.by_symbol(symbol), ratio) for symbol, ratio in legs.items())
    hedge = Hedge(store.by_symbol("SR3Z7"), "sell", *map(Decimal, cover)) if cover else None
    return cme_form(Structure(parts, hedge), lambda _: None, TUESDAY)[0]


def by_legs(store, shape):
    return (store.matching(undefined(store, shape).legs) or [None])[0]


def define(store, shape, security_id=77):
    store.add(
        strategy := as_defined(undefined(store, shape), security_id, f"UD:GN {security_id}", "CY", TUESDAY)
    )
    return strategy


@pytest.mark.parametrize(
    ("text", "symbols"),
    [
        (" ozcz7  c0450 ", ["OZCZ7 C0450"]),
        ("OZCZ7 C05", ["OZCZ7 C0500", "OZCZ7 C0510", "OZCZ7 C0550"]),
        ("zcz7", ["ZCZ7", "ZCZ7-ZCH8"]),
        ("900010", ["DCZ7 C1800"]),
        ("corn dec 450 call", ["OZCZ7 C0450"]),
        ("450 Calls December Corn", ["OZCZ7 C0450"]),
        ("corn dec27 450c", ["OZCZ7 C0450"]),
        ("corn 425 p", ["OZCZ7 P0425", "OZCH8 P0425"]),
        ("corn 2028 425 put", ["OZCH8 P0425"]),
        ("corn fut", ["ZCH7", "ZCK7", "ZCN7", "ZCU7", "ZCZ7", "ZCH8"]),
        ("ozc mar 475 c", ["OZCH8 C0475"]),
        ("sofr dec 96.50 call", ["SR3Z7 C9650"]),
        ("10-year dec 112 call", ["OZNZ7 C1120", "OZNZ7 C1122", "OZNZ7 C1125"]),
        ("5 year dec fut", ["ZFZ7"]),
        ("crude dec 75 put", ["LOZ7 P7500"]),
        ("s&p 500 7000 call", ["ESZ7 C7000"]),
        ("corn jan fut", []),
        ("corn nonsense", []),
        ("%", []),
        ("' OR 1=1 --", []),
        ("", []),
    ],
)
def test_find_by_symbol_or_by_words(demo, text, symbols):
    assert [each.symbol for each in demo.find(text)] == symbols


def test_the_wanted_instrument_is_in_view_at_every_key_press(demo):
    phrase = "corn dec 450 call"
    for length in range(len("corn dec 4"), len(phrase) + 1):
        assert "OZCZ7 C0450" in [each.symbol for each in demo.find(phrase[:length])], phrase[:length]


@given(st.text() | st.text("corn dec45p.+-/@%_"))
def test_any_text_can_be_searched(demo, text):
    assert len(demo.find(text, limit=3)) <= 3


@pytest.mark.parametrize(
    ("symbol", "words"),
    [
        ("OZCZ7 C0450", "Corn Dec27 450 call"),
        ("DCZ7 C1800", "Class III Milk Dec27 18 call"),
        ("OGZ7 C4000", "Gold Dec27 4000 call"),
        ("6EZ7", "Euro FX Dec27 future"),
        ("ZCZ7-ZCH8", "Corn Dec27 calendar spread"),
    ],
)
def test_instruments_in_words(demo, symbol, words):
    assert describe_instrument(demo.by_symbol(symbol)) == words


def test_a_spread_is_an_option_when_a_leg_is(store):
    assert store.by_symbol("UD:CY: VT 900003").is_option
    futures = line(1, "F1", {167: "FUT"}) + line(2, "F2", {167: "FUT"})
    spreads = [
        (3, [(1, 1), (2, 2)]),
        (4, [(1, 1), (900001, 2)]),
        (5, [(4, 1), (2, 2)]),
        (6, [(6, 1), (99, 2)]),
    ]
    load(store, "".join(line(i, f"S{i}", {167: "MLEG"}, legs) for i, legs in spreads) + futures + CALLS)
    assert [store.get(i).is_option for i in (3, 4, 5, 6)] == [False, True, True, True]


def test_legs_match_in_any_order_and_say_when_they_are_the_mirror(store):
    listed = store.get(900003)
    assert store.matching(listed.legs[::-1]) == (listed, False)
    assert store.matching(mirror_image(listed).legs) == (listed, True)
    assert store.matching(undefined(store, RATIO).legs) is None


def test_legs_never_match_another_hedge(store):
    hedged = define(store, HEDGED)
    assert by_legs(store, HEDGED) == hedged
    assert (
        by_legs(store, (HEDGED[0], "9645.5", "0.36")) is by_legs(store, (HEDGED[0], "9646", "0.35")) is None
    )


def test_a_listed_strategy_with_no_class_or_format_of_its_own_takes_its_legs(store):
    odd = line(
        3, "UD:CY: VT 3", {167: "OOF", 462: None, 37702: 64, 9800: 0, 9779: "Y"}, [(900001, 1), (900002, 2)]
    )
    load(store, CALLS + odd)
    strategy, leg = store.get(3), store.get(900001)
    assert "\x01462=" not in odd and leg.complex == 2
    assert (strategy.complex, strategy.main_fraction, strategy.security_type) == (
        2,
        leg.main_fraction,
        "MLEG",
    )
    assert load_rules(None).protocols(strategy, "production", TUESDAY.date()).default == "c-cross"


def test_a_strategy_survives_an_import_and_is_seen_by_another_store(store):
    with InstrumentStore(store.folder, lambda: TUESDAY) as other:
        assert other.get(77) is None
        strategy = define(store, RATIO)
        load(store, CALLS)
        assert other.get(77) == by_legs(other, RATIO) == other.find("ud:gn")[0] == strategy


def test_a_dead_strategy_answers_neither_to_its_id_nor_to_its_legs(store, times):
    define(store, HEDGED)
    times.append(TUESDAY + timedelta(days=1))
    assert (store.get(77), by_legs(store, HEDGED), store.find("77")) == (None, None, [])
    assert store.by_symbol("UD:GN 77").expired(times[-1])


def test_a_later_file_takes_over_a_reused_id(store):
    define(store, RATIO)
    load(store, CALLS + line(77, "OZCZ7 C0999", {779: "20260311120000000000"}))
    assert store.get(77).symbol == "OZCZ7 C0999"
    assert (store.by_symbol("UD:GN 77"), by_legs(store, RATIO)) == (None, None)


def test_a_later_strategy_takes_over_an_id_from_an_older_file(store, times):
    load(store, CALLS + line(77, "UD:OLD 77", {167: "MLEG"}, [(900001, 1), (900002, 2)]))
    old_legs = store.get(77).legs
    strategy = define(store, RATIO)
    assert store.get(77) == strategy
    assert (store.by_symbol("UD:OLD 77"), store.find("UD:OLD"), store.matching(old_legs)) == (None, [], None)
    times.append(TUESDAY + timedelta(days=7))
    define(store, RATIO, 78)
    assert store.get(77) is None


def test_an_import_by_another_process_is_noticed(store, tmp_path):
    assert store.get(900010)
    (tmp_path / "new.dat").write_text(CALLS, encoding="ascii")
    script = (
        "import sys, pathlib; from crossticket.files.imports.secdef import *; "
        "folder = pathlib.Path(sys.argv[1]); "
        "import_secdef(folder / 'new.dat', InstrumentStore(folder))"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert (store.count(), store.get(900010)) == (2, None)


def test_one_look_holds_through_an_inner_one_and_the_next_sees_what_the_feed_said(store, times, monkeypatch):
    load(store, CALLS)
    times.append(TUESDAY + timedelta(days=7))
    call = store.by_symbol("OZCZ7 C0450")
    for price in (13, 14):
        store.announce([call.model_copy(update={"settlement": Decimal(price)})])
        assert store.get(call.security_id).settlement == store.by_symbol(call.symbol).settlement == price
    looks, look = [], store._open_newest_list
    monkeypatch.setattr(store, "_open_newest_list", lambda: looks.append(look()))
    with store.one_look():
        with store.one_look():
            store.get(call.security_id)
        store.get(call.security_id)
    store.get(call.security_id)
    assert len(looks) == 2


def test_an_old_list_that_is_held_open_does_not_stop_an_import(store, monkeypatch):
    unlink = Path.unlink

    def as_on_windows(path, missing_ok=False):
        if path.suffix == ".sqlite":
            raise PermissionError(path)
        unlink(path, missing_ok)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "unlink", as_on_windows)
        assert load(store, CALLS).count == store.count() == 2
    load(store, CALLS)
    assert len(list(store.folder.glob("instruments-*"))) == 1


def test_lookups_go_on_while_imports_race(store):
    with ThreadPoolExecutor(3) as pool:
        imports = [pool.submit(import_demo_instruments, store) for _ in range(6)]
        while not all(each.done() for each in imports):
            assert store.by_symbol("ESZ7").security_id == 900051
    assert {each.result().count for each in imports} == {store.count()}


def test_a_damaged_list_is_named_and_an_import_mends_it(store):
    store.close()
    next(store.folder.glob("instruments-*")).write_bytes(b"not a database" * 100)
    with InstrumentStore(store.folder) as again:
        with pytest.raises(Refusal, match="Import the definition file again"):
            again.get(900001)
        load(again, CALLS)
        assert again.get(900001)
