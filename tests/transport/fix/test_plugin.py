from pathlib import Path

import pytest

from crossticket.model.problems import Refusal
from crossticket.transport.registry import transport_class, transport_names
from tests.support import plugin as example
from tests.support.desks import make_ticket, running
from tests.support.fix_peer import body_of, cross_deal, entry, fix_transport, previewed

plugin, plugin_folder = example.plugin, example.plugin_folder


def test_it_is_unknown_until_it_is_installed():
    with pytest.raises(Refusal, match="There is no transport of that name"):
        transport_class(example.PLUGIN)


def test_the_registry_finds_it_by_its_entry_point(plugin):
    assert transport_names()[-1] == plugin
    transport = fix_transport(plugin, options={"desk": "AGS1", "heartbeat": 20})
    assert "|9001=AGS1|" in body_of(previewed(transport, entry(cross_deal(plugin))))
    assert [problem.field for problem in transport.problems(cross_deal(plugin, quantity=2501))] == [
        "quantity"
    ]


def test_a_desk_crosses_through_it_and_refuses_what_it_does_not_carry(plugin):
    with running(plugin, front=example.PLUGIN_FRONT) as rig:
        row = rig.cross()
        verdict = rig.desk.check(make_ticket(buy={"allocations": [{"account": "S", "quantity": "500"}]}))
    assert [(order.state, order.filled) for order in row.orders.values()] == [("filled", 500)] * 2
    assert [problem.field for problem in verdict.problems if problem.blocking] == ["buy.allocations"]


def test_the_manual_shows_the_example_as_it_is():
    manual = (Path(__file__).parents[3] / "docs" / "transports.md").read_text(encoding="utf-8")
    assert (example.SOURCE / "crossticket_acme.py").read_text(encoding="utf-8") in manual
