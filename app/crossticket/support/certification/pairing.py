"""What Drop Copy says of a run's on-demand crosses, which is the evidence for `pairing_confirmed`."""

from crossticket.model.orders.row import Row
from crossticket.support.certification.report import Pairing
from crossticket.support.certification.session import ANSWER_SECONDS, RunSession


def pairing_in(session: RunSession, since: int) -> Pairing | None:
    """Waits for the copies of the crosses that filled. None where no account is paired on demand."""
    if not session.workspace.transport.capabilities.on_demand:
        return None
    if not session.workspace.profile.drop_copy:
        return Pairing(asked=False)
    desk = session.desk

    def crosses() -> list[Row]:
        own = (row for row in desk.rows() if row.submitted_at >= since and row.deal.is_cross_message)
        return [row for row in own if all(order.filled for order in row.orders.values())]

    def compared() -> bool:
        return desk.reconciler.state.phase == "refused" or all(row.matched or row.breaks for row in crosses())

    desk.start_drop_copy()
    desk.wait_until(compared, ANSWER_SECONDS)
    matched = tuple(row.id for row in crosses() if row.matched and row.matched.pairing)
    return Pairing(
        True, matched, tuple(row.id for row in crosses() if row.swapped), desk.reconciler.state.reason
    )
