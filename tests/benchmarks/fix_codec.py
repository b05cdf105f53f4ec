"""Encoding and parsing a FIX cross with our checks, beside bare simplefix on the same fields."""

import simplefix

from crossticket.transport.fix.framing import FixFramer, encode, parse
from tests.benchmarks.figures import Figure, median_call_times
from tests.support.fix_deals import full_cross
from tests.support.fix_peer import cross_deal, entry, fields_of, fix_transport, previewed


def measure(setting):
    return [
        _compare("ilink2", cross_deal("ilink2"), 3 * setting.size.runs),
        _compare("fix50sp2", full_cross("fix50sp2"), 3 * setting.size.runs),
    ]


def _compare(dialect, deal, rounds):
    frame = previewed(fix_transport(dialect), entry(deal))
    (_, begin_string), _, *pairs, _ = fields_of(frame)
    framer, parser = FixFramer(), simplefix.FixParser()

    def ours():
        return parse(framer.feed(encode(begin_string, pairs))[0])

    def bare():
        message = simplefix.FixMessage()
        message.append_pair(8, begin_string)
        for tag, value in pairs:
            message.append_pair(tag, value)
        parser.append_buffer(message.encode())
        return parser.get_message()

    assert ours().pairs == fields_of(frame) == fields_of(bare().encode())
    times = median_call_times(rounds, ours, bare)
    return Figure(f"Encode and parse a cross, {dialect}", "µs", *times, at_most=1.5)
