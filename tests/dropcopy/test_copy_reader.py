import random
import stat
import sys
from datetime import date
from decimal import Decimal

import pytest

from crossticket.dropcopy.reader import UnreadableCopy, read_copy, read_log
from crossticket.dropcopy.store import CopyStore
from crossticket.model.drop_copy import CopyState
from crossticket.model.problems import Refusal
from tests.support.copy_messages import damaged, fill, from_cme, wrapped, wrapper

DAY = date(2026, 3, 10)


def told(copy):
    report = copy.report
    return (
        report.symbol,
        report.account,
        report.way,
        report.last_quantity,
        report.last_price,
        copy.trade_number,
    )


def test_the_real_samples_are_read(shared):
    path = shared / "data" / "drop-copy-samples.tsv"
    log = read_log(path)
    assert [told(copy) for copy in log.copies] == [
        ("ESH5", "TEST", "buy", 1, 208700, "31303"),
        ("CLX5", "ratkodts2", "buy", 1, 4828, "3287"),
        ("GEH7", "2E2X78", "buy", 3, Decimal("9677.5"), "12"),
    ]
    assert log.unreadable == [(1, "it holds no FIX message")]
    assert (log.copies[0].source, log.copies[0].operator) == ("GGGGGG", "GGG")
    lines = path.read_bytes().splitlines()[1:]
    read = [read_copy(line.split(b"\t")[4].replace(b"|", b"\x01")) for line in lines]
    assert [copy and told(copy) for copy in read] == [None, None, *map(told, log.copies)]


@pytest.mark.parametrize(
    ("changes", "version", "kind"),
    [
        ({150: 1, 39: 1}, "FIX.4.2", "fill"),
        ({150: None}, "FIX.4.2", "fill"),
        ({150: "H", 39: "H", 20: 1, 19: "TN0000012"}, "FIX.4.2", "bust"),
        ({150: "G", 39: "G", 20: 2, 19: "TN0000012"}, "FIX.4.2", "correction"),
        ({150: "F", 20: None}, "FIX.4.4", "fill"),
        ({150: "H", 20: None, 19: "TN0000012"}, "FIX.4.4", "bust"),
        ({150: "G", 20: None, 19: "TN0000012"}, "FIX.4.4", "correction"),
    ],
)
def test_each_form_of_trade_is_read_wrapped_or_plain(changes, version, kind):
    inner = fill(13, changes | {79: "GU1"}, version=version)
    copy = read_copy(inner)
    assert (copy.report.kind, copy.trade_number, copy.give_up, copy.trade_date) == (kind, "13", "GU1", DAY)
    assert copy.ref_trade_number == ("" if kind == "fill" else "12")
    assert read_copy(wrapped(inner)) == read_copy(from_cme("n", 1, wrapper(inner, markers=False))) == copy


def test_cme_s_product_group_is_not_taken_for_the_symbol():
    assert read_copy(fill(1, {107: None}, version="FIX.4.4")).report.symbol == "SR3"
    assert read_copy(fill(1, {107: None})).report.symbol == ""


@pytest.mark.parametrize("changes", [{32: "x"}, {31: None}, {54: 9}, {17: None}, {75: 20261340}, {150: "?"}])
def test_a_trade_that_cannot_be_understood_is_not_guessed(changes):
    with pytest.raises(UnreadableCopy):
        read_copy(wrapped(fill(1, changes)))


@pytest.mark.parametrize(
    "prefix", ["", "20260310-15:00:00.000 : ", "<20260310-15:00:00, FIX.4.2:A->B, incoming> ("]
)
@pytest.mark.parametrize("separator", ["\x01", "|", "^A"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_gives_each_copy_once_and_names_each_bad_line(tmp_path, prefix, separator, encoding):
    messages = [
        wrapped(fill(1)),
        from_cme(0, 2),
        fill(2),
        fill(1),
        wrapped(fill(3))[:200],
        fill(4)[:90],
        b"",
        fill(5),
    ]
    lines = [prefix * bool(each) + each.decode().replace("\x01", separator) for each in messages]
    (tmp_path / "log").write_bytes("\r\n".join([*lines, "Disconnecting"]).encode(encoding))
    log = read_log(tmp_path / "log")
    assert [(copy.seq, copy.trade_number) for copy in log.copies] == [(1, "1"), (3, "2"), (8, "5")]
    assert [number for number, _ in log.unreadable] == [5, 6, 9]


def test_a_file_that_is_no_log_is_refused(tmp_path):
    (tmp_path / "log").write_text("account,name\n", encoding="ascii")
    with pytest.raises(Refusal, match="no FIX message"):
        read_log(tmp_path / "log")


def test_the_store_keeps_each_copy_once_in_a_private_file(tmp_path):
    store = CopyStore(tmp_path, lambda _: DAY)
    assert (store.after(0), store.state, list(tmp_path.iterdir())) == ([], CopyState(), [])
    assert store.add([wrapped(fill(1)), fill(2, {75: None}), fill(3, {75: 20260311}), fill(4, {150: 0})]) == 3
    assert store.add([wrapped(fill(1), 7), fill(1, {43: "Y"})]) == 0
    store.close()
    assert [copy.trade_number for copy in store.on_dates(DAY, DAY)] == ["1", "2"]
    assert [copy.trade_number for copy in store.after(store.after(0)[1].seq)] == ["3"]
    assert sys.platform == "win32" or stat.S_IMODE(store.path.stat().st_mode) == 0o600
    store.close()


def test_fuzzed_copies_are_read_or_refused(tmp_path):
    chance, outcomes, lines = random.Random(29), set(), []
    for trade in range(1500):
        raw = chance.choice([damaged(wrapped(fill(trade)), chance), wrapped(damaged(fill(trade), chance))])
        lines.append(raw.decode("ascii", "ignore").replace("\0", ""))
        try:
            outcomes.add(read_copy(raw) is None)
        except UnreadableCopy:
            outcomes.add("unreadable")
    assert outcomes == {True, False, "unreadable"}
    (tmp_path / "log").write_text("\n".join(lines), encoding="ascii")
    log = read_log(tmp_path / "log")
    assert log.copies
    assert log.unreadable
