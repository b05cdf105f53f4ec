"""Each benchmark still runs, and passes its own checks of the work that it times. No time is asserted."""

import sys

import pytest
from click.testing import CliRunner

from tests.benchmarks.__main__ import benchmarks
from tests.benchmarks.confirm import NO_RELEASE, has_release
from tests.benchmarks.figures import Figure, interleaved
from tests.benchmarks.measures import MEASURES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks read /proc")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("benchmarks")


@pytest.mark.parametrize("name", MEASURES)
def test_it_runs_at_a_tiny_size(name, scratch, request, postgres):
    """The `postgres` fixture skips it where that is not installed."""
    arguments = [name, "--size", "tiny", "--scratch", str(scratch)]
    if name == "confirm" and not has_release():
        pytest.skip(NO_RELEASE)
    if name in ("ilink3-codec", "books"):
        arguments += ["--schema", str(request.getfixturevalue("shared") / "data/ilinkbinary-v9.xml")]
    result = CliRunner().invoke(benchmarks, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert result.output.endswith(("holds\n", "MISSED\n"))


@pytest.mark.parametrize(
    ("ours", "target", "verdict"),
    [
        (30, {"at_most": 3}, "3.00x at most 3x holds"),
        (31, {"at_most": 3}, "3.10x at most 3x MISSED"),
        (1, {"times_faster": 10}, "10.00x at least 10x faster holds"),
        (2, {"times_faster": 10}, "5.00x at least 10x faster MISSED"),
    ],
)
def test_a_figure_says_whether_its_target_holds(ours, target, verdict):
    assert " ".join(str(Figure("Measure", "s", ours, 10, **target)).split()).endswith(verdict)


def test_a_measure_and_its_baseline_take_turns():
    turns = iter(range(6))
    assert interleaved(3, turns.__next__, turns.__next__) == [(0, 2, 4), (1, 3, 5)]
