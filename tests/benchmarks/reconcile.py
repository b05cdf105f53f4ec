"""A day's copies against a tenth as many, from raw messages to findings, in processor time."""

import time
from collections import Counter
from decimal import Decimal

from crossticket.dropcopy.reader import read_copy
from crossticket.model.drop_copy import CopyState
from crossticket.model.orders.reconciliation import GRACE, Reconciliation
from crossticket.simulator.drop_copy.messages import framed, wrapped
from tests.benchmarks.figures import Figure
from tests.support.deals import CORN_CALL, at
from tests.support.rows import Script

FILLS_A_SIDE, A_TURN, ONE_WRONG_IN = 5, 200, 20
"""Copies are taken a turn at a time, as the desk takes them. As many crosses are not ours as are wrong."""


def measure(setting):
    copies = setting.size.reports
    days = [_day(count // (2 * FILLS_A_SIDE)) for count in (copies, copies // 10)]
    times = [_timed(*day) for day in days]
    return [Figure(f"Reconciling {copies:,} copies, and a tenth", "s", *times, at_most=12)]


def _day(crosses):
    rows, messages, number = [], [], 0
    for cross in range(crosses):
        script = Script(str(10_000 + cross), start=at(cross).wall).accepted()
        for way, side in script.row.deal.sides.items():
            for fill in range(FILLS_A_SIDE):
                number += 1
                script.fill(way, 100, trade_number=str(number), trade_date="20260310", trade_id=str(number))
                wrong = (cross % ONE_WRONG_IN, way, fill) == (0, "buy", 0)
                messages.append(_copy(script.ids[way], way, side.account, number, Decimal("12.5") + wrong))
        rows.append(None if cross % ONE_WRONG_IN == 1 else script.row)
    return rows, messages


def _copy(cl_ord_id, way, account, number, price):
    inner = (
        f"35=8|34={number}|52=20260310-15:00:00.000|49=CME|50=G|56=ABC007N|57=OPER1|1={account}|11={cl_ord_id}|"
        f"17=82438:M:{number}TN{number:07}|20=0|31={price}|32=100|37=9{cl_ord_id}|38=500|39=1|40=2|44=12.5|"
        f"48={CORN_CALL.security_id}|54={1 if way == 'buy' else 2}|60=20260310-15:00:00.000|75=20260310|"
        f"107={CORN_CALL.symbol}|150=1|442=1|527={number}"
    )
    return framed(wrapped(framed(inner.replace("|", "\x01")))).encode()


def _timed(rows, messages):
    start, comparison, each = time.process_time(), Reconciliation(), 2 * FILLS_A_SIDE
    for first in range(0, len(messages), A_TURN):
        now = at(first // each).wall
        comparison.see_rows(filter(None, rows[first // each : (first + A_TURN) // each]), source="ABC007")
        comparison.see_copies(read_copy(raw, received=now) for raw in messages[first : first + A_TURN])
        comparison.changes(CopyState("live", "", now), now, whole_desk=False)
    now = at(len(rows) + A_TURN).wall + GRACE
    findings = comparison.findings(CopyState("live", "", now), now)
    taken = time.process_time() - start
    wrong = len(range(0, len(rows), ONE_WRONG_IN))
    strangers = rows.count(None) * each
    assert (findings.matched, findings.waiting) == (len(messages) - wrong - strangers, 0)
    assert Counter(found.kind for found in findings.breaks) == {"different": wrong, "not-ours": strangers}
    return taken
