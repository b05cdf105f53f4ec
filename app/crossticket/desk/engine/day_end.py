"""Records the close of a trade date. It runs on the engine thread, inside `Core.command`."""

from crossticket.desk.engine.core import Core
from crossticket.model.accounts import same_operator
from crossticket.model.day_end import DayClosed
from crossticket.model.problems import Refusal
from crossticket.model.times import Now


def record_close(core: Core, now: Now, closed: DayClosed) -> None:
    if not same_operator(closed.operator, core.operator.id):
        raise Refusal(f"{core.operator.id} has taken over from {closed.operator}. Close the day again.")
    core.recorder.record(closed, "", now)
