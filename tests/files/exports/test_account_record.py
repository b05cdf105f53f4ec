"""`audit export --account`: one customer's audit trail, and their orders beside it."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from crossticket.files.config.profiles import save_profile
from crossticket.files.exports.account_record import FOR_REGULATORS
from crossticket.journal.journal import Batch, Journal
from crossticket.journal.records import Entry
from crossticket.model.gate.allocation import TypedPortion, TypedReassignment
from crossticket.model.problems import Refusal
from tests.desk.test_inquiries import done, opened
from tests.files.exports.test_activity import lines_in, told
from tests.support.desks import DAIRY, RATIO_SPREAD, TRANSPORTS, make_ticket, running
from tests.ui.cli.record.test_audit import run

__all__ = ["run"]
OTHERS = {"buy": {"account": "GAMMA03"}, "sell": {"account": "SIGMA09"}}


@pytest.fixture
def export(run, tmp_path):
    def export(rig, account=None, *options):
        """The trail's lines, the orders and what was said."""
        save_profile(rig.workspace.profile)
        out, chosen = tmp_path / f"{uuid4().hex}.txt", ("--account", account) if account else ()
        code, said, error = run("audit", "export", "--out", out, "--profile", "test", *chosen, *options)
        assert code == 0, error
        orders = lines_in(out.with_suffix(".orders.csv")) if account else None
        return out.read_text(encoding="utf-8").splitlines(), orders, said

    return export


def of_deals(trail):
    return [line for line in trail if not any(f"|35={kind}|" in line for kind in "01245A")]


@pytest.mark.parametrize(
    ("transport", "options"),
    [*((name, {}) for name in TRANSPORTS), ("ilink3", {"party_details": "pre-registered"})],
)
def test_it_holds_every_message_of_the_accounts_deals_and_no_other(export, transport, options):
    with running(transport, options=options) as rig:
        rows = [rig.cross(), rig.cross(**DAIRY) if transport.startswith("ilink") else rig.cross(quantity="9")]
        if transport == "ilink3":
            rows.append(rig.cross(**RATIO_SPREAD))
        whole = of_deals(export(rig)[0])
        other = rig.cross(quantity="7", **OTHERS)
        trail, (notice, *orders), said = export(rig, " alpha01")
        theirs = export(rig, "SIGMA09")[0]
    assert trail == whole and "BETA02" in "".join(trail)
    assert other.id in "".join(theirs) and not any(
        name in "".join(theirs) for name in ("ALPHA01", rows[0].id)
    )
    assert FOR_REGULATORS in said and FOR_REGULATORS in notice["description"]
    assert told(orders, "deal_id", "account", "side", "other_side", "state", "held") == [
        (row.id, "ALPHA01", "buy", "BETA02", "filled", str(row.buy.filled)) for row in rows
    ]


def test_orders_that_never_traded_and_their_times(export):
    received = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=20)
    agreed = received + timedelta(seconds=10)
    timed = {"buy": {"received_at": received.isoformat()}, "agreed_at": agreed.isoformat()}
    with running() as rig:
        rig.cross(**timed)
        rig.simulator.pause("OZCZ7 C0450")
        rig.cross(quantity="9")
        with pytest.raises(Refusal):
            rig.submit(make_ticket(price="12'9", buy={"account": "alpha01", "received_at": "9:05"}))
        done(rig.desk.drop_pending(done(rig.desk.park(make_ticket(**timed), uuid4().hex)).token))
        done(rig.desk.park(make_ticket(**OTHERS), uuid4().hex))
        opened(rig, quotes="sigma 10/11 500 up")
        _, (_, *orders), _ = export(rig, "ALPHA01")
        trail, (_, *dealers), said = export(rig, "sigma09")
    assert told(orders, "kind", "state") == [
        ("C-Cross", "filled"),
        ("C-Cross", "rejected"),
        *((kind, "") for kind in ("refused", "parked", "dropped", "inquiry interest")),
        *((f"inquiry {kind}", "") for kind in ("consent", "consent", "quote")),
    ]
    assert told(orders[:3], "price", "typed_price") == [("12.5", ""), ("12.5", ""), ("", "12'9")]
    times = tuple(f"{each:%Y-%m-%d %H:%M:%S}.000" for each in (received, agreed))
    assert told(orders[:4], "received_utc", "agreed_utc")[::3] == [times, times]
    assert orders[1]["agreed_utc"] == "" and "Received, as typed: 9:05" in orders[2]["description"]
    assert told(dealers, "kind") == [("parked",), ("inquiry consent",), ("inquiry quote",)]
    assert len(trail) == 1 and "No message" in said


def test_a_corrected_deal_is_in_the_record_of_each_account_that_ever_held_it(export):
    with running() as rig:
        row = rig.cross()
        for account in ("GAMMA03", "SIGMA09"):
            done(
                rig.desk.reassign(
                    row.id, TypedReassignment("buy", (TypedPortion(account, "500"),), "Misheard")
                )
            )
        whole = export(rig)[0]
        for account, held in (("ALPHA01", "0"), ("GAMMA03", "0"), ("SIGMA09", "500")):
            trail, [_, order], _ = export(rig, account)
            assert trail == whole and (order["account"], order["held"]) == ("ALPHA01", held)
            assert "500 to GAMMA03 | Reason: Misheard" in order["description"]


def test_a_message_that_was_journalled_under_no_deal_is_found_by_its_order(export):
    with running("fix44") as rig:
        rows = rig.cross(), rig.cross(quantity="7", **OTHERS)
        rig.desk.stop()
        pending = [
            f"8=FIX.4.4\x019=0\x0135=8\x0111={row.buy.cl_ord_id}\x01150=A\x0110=000\x01" for row in rows
        ]
        with Journal(rig.workspace.journal_path) as journal:
            entries = [Entry("in", each.encode(), "", "fix44", "main") for each in pending]
            journal.commit(Batch(entries), rows[1].submitted_at, rows[1].trade_date)
        [line] = [each for each in export(rig, "ALPHA01")[0] if "150=A" in each]
    assert rows[0].buy.cl_ord_id in line


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--account", "ALPAH01"), "Did you mean ALPHA01"),
        (("--account", "zzz"), "Check its spelling"),
        (("--account", "ALPHA01", "--to", "2020-01-01"), "has no orders or inquiries"),
        (("--account", " "), "--account is empty"),
    ],
)
def test_an_account_with_no_orders_is_a_message_and_no_file(run, tmp_path, options, words):
    with running() as rig:
        rig.cross()
        save_profile(rig.workspace.profile)
    code, _, error = run("audit", "export", "--out", "x.csv", "--profile", "test", *options)
    assert code == 2 and words in error and not list(tmp_path.glob("x*"))
