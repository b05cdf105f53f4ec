"""Drop Copy's secret, addresses and store. It never logs on, since a second logon would end a running one."""

from collections.abc import Iterator

from crossticket.desk.clock import Clock
from crossticket.files.config.secrets import drop_copy_secret
from crossticket.model.times import to_datetime
from crossticket.model.weekend import why_closed
from crossticket.support.doctor.connection import call
from crossticket.support.doctor.findings import Finding
from crossticket.transport.fix.credentials import signing_key
from crossticket.workspace.workspace import Workspace

CHECK = "drop copy"


def check_drop_copy(workspace: Workspace) -> Iterator[Finding]:
    profile = workspace.profile
    if profile.drop_copy is None:
        return
    signing_key(drop_copy_secret(profile))
    gateways, state = profile.drop_copy.all_gateways, workspace.copies.state
    served = {segment for each in gateways for segment in each.segments}
    unserved = sorted({segment for each in profile.gateways for segment in each.segments} - served)
    if served and unserved:
        text = f"No Drop Copy gateway serves market segment {unserved[0]}, so its fills will show as breaks."
        yield Finding(CHECK, "failed", f"{text} Add one under [[drop_copy.gateways]].")
    if state.phase == "refused":
        yield Finding(CHECK, "warning", f"When it was last tried: {state.reason}")
    elif state.complete_to:
        last = f"{to_datetime(state.complete_to):%Y-%m-%d %H:%M:%S} UTC"
        yield Finding(
            CHECK, "ok", f"It has a secret, and is {state.phase}. Copies were last up to date at {last}."
        )
    else:
        yield Finding(
            CHECK, "warning", "It has a secret, but has not logged on yet. Run `crossticket reconcile`."
        )
    if closed := why_closed(profile, Clock().now().utc):
        yield Finding(CHECK, "skipped", closed)
    elif state.phase not in ("live", "behind"):
        addresses = (address for each in gateways for address in (each.primary, each.backup) if address)
        yield from (call(address, CHECK) for address in addresses)
