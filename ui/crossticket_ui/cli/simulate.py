"""`crossticket simulate`: the exchange simulator on its own."""

import json
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from crossticket.files.config.secrets import drop_copy_secret, read_secret
from crossticket.files.imports.secdef import ensure_demo_instruments
from crossticket.model.problems import Refusal
from crossticket.model.profile import Gateway, Profile, split_address
from crossticket.simulator.front import DROP_COPY, FRONTS, SERVICE_GATEWAY, Port
from crossticket.simulator.listing import FirstOf, Instruments
from crossticket.simulator.server import DEMO_SECRET, Simulator
from crossticket.store.instruments.store import InstrumentStore
from crossticket.workspace.workspace import Workspace
from crossticket_ui.cli.options import named_profile, open_workspace, profile_option

_DEFAULT_PORT = 9300
_LOOPBACK = ("127.0.0.1", "localhost")
_SECONDS = click.FloatRange(0, 3600)


@click.command()
@profile_option
@click.option("--port", type=click.IntRange(0, 65534), help="The primary's port; 0 for any free one.")
@click.option("--backup-port", type=click.IntRange(0, 65535), help="The default is the one after --port.")
@click.option(
    "--drop-copy-port",
    type=click.IntRange(0, 65534),
    help="Serve Drop Copy here, with its backup on the next port. The default is the profile's.",
)
@click.option("--transport", type=click.Choice(list(FRONTS)), help="The default is the profile's.")
@click.option(
    "--pre-cross", type=_SECONDS, default=5.0, show_default=True, help="Seconds that a C-Cross is held."
)
@click.option("--rate-limit", type=click.IntRange(min=1), help="Reject messages above this many a second.")
@click.option("--publish", is_flag=True, help="Publish market data, with market makers.")
@click.option(
    "--lose-packets",
    type=click.IntRange(0, 100),
    metavar="PERCENT",
    help="Publish, and lose this share of the packets on each line.",
)
def simulate(
    port: int | None,
    backup_port: int | None,
    drop_copy_port: int | None,
    transport: str | None,
    pre_cross: float,
    rate_limit: int | None,
    publish: bool,
    lose_packets: int | None,
) -> None:
    """Run the exchange simulator on 127.0.0.1 until Ctrl+C.

    It takes its ports and secret from a profile whose gateways are on this machine.
    """
    workspace = open_workspace(named_profile)
    profile = workspace.profile
    transport = transport or profile.transport
    local = bool(profile.gateways) and all(_local_port(each.primary) for each in profile.gateways)
    gateways = profile.gateways if local else ()
    secret = _secret_of(profile, read_secret) if local else ""
    signs = transport.startswith("ilink")
    ports = _ports(gateways[0] if gateways else None, port, backup_port)
    copied = profile.drop_copy.all_gateways if profile.drop_copy else ()
    copy_gateways = copied if all(_local_port(each.primary) for each in copied) else ()
    simulator = Simulator(
        _instruments(workspace),
        transport=transport,
        port=ports[0],
        backup_port=ports[1],
        segments=gateways[0].segments if gateways else (),
        secret=secret or DEMO_SECRET,
        password="" if signs else secret,
        pre_cross=pre_cross,
        messages_per_second=rate_limit,
        drop_copy_segments=tuple(segment for each in copy_gateways for segment in each.segments),
    )
    with suppress(KeyboardInterrupt), simulator:
        lines = [f"Simulating {transport} on {simulator.address}, backup {simulator.backup_address}"]
        for index, gateway in enumerate(gateways[1:], start=1):
            lines.append(f"Gateway {index + 1} on {_open(simulator, index, gateway)}")
        if local and transport == "ilink3" and (service := profile.options.get("service_gateway")):
            lines.append(f"Service gateway on {_open(simulator, SERVICE_GATEWAY, Gateway(**service))}")
        if secret:
            lines.append(f"Logons need the secret of the profile {profile.name}.")
        elif signs:
            lines.append(f"Logons need the public demo secret: {DEMO_SECRET}")
        if drop_copy_port is not None or copy_gateways:
            lines += _serve_drop_copy(simulator, profile, copy_gateways, drop_copy_port)
        if publish or lose_packets is not None:
            lines += _publish(simulator, workspace.folder, lose_packets or 0)
        click.echo("\n".join([*lines, "Press Ctrl+C to stop."]))
        _wait_for_ctrl_c()
    click.echo("Stopped.")


def _serve_drop_copy(
    simulator: Simulator, profile: Profile, gateways: tuple[Gateway, ...], port: int | None
) -> list[str]:
    """`gateways` are the profile's own for Drop Copy, if they are on this machine."""
    secret = _secret_of(profile, drop_copy_secret) if gateways else ""
    simulator.settings.drop_copy_secret = secret or DEMO_SECRET
    if gateways and profile.drop_copy:
        simulator.settings.drop_copy_comp_id = profile.drop_copy.sender_comp_id
    served = simulator.serve_drop_copy(*_ports(gateways[0] if gateways else None, port, None))
    whose = (
        f"the Drop Copy secret of the profile {profile.name}."
        if secret
        else f"the public demo secret: {DEMO_SECRET}"
    )
    return [
        f"Drop Copy on {served.primary}, backup {served.backup}, for {served.sender_comp_id}",
        *(f"Segment {each.segments[0]} on {_open(simulator, DROP_COPY, each)}" for each in gateways[1:]),
        f"Its logons need {whose}",
    ]


def _publish(simulator: Simulator, folder: Path, percent_lost: int) -> list[str]:
    # The path stays the same from run to run, so a profile needs these lines only once.
    path = folder / f"simulator-{split_address(simulator.address)[1]}.xml"
    settings = simulator.publish(channel_file=path.absolute())
    simulator.disturb_feed(lose=percent_lost / 100)
    quoted = json.dumps(settings.config_file, ensure_ascii=False)
    return ["For market data, end the profile with:", "", "[market_data]", f"config_file = {quoted}", ""]


def _wait_for_ctrl_c() -> None:
    while True:
        time.sleep(0.25)


def _local_port(address: str | None) -> int:
    """0 for an address that is not on this machine."""
    host, port = split_address(address) if address else ("", 0)
    return port if host.lower() in _LOOPBACK else 0


def _ports(gateway: Gateway | None, port: int | None, backup_port: int | None) -> tuple[int, int]:
    if port is None and gateway is not None:
        port, beside = _local_port(gateway.primary), _local_port(gateway.backup)
    else:
        port = _DEFAULT_PORT if port is None else port
        beside = port and port + 1
    return port, beside if backup_port is None else backup_port


def _open(simulator: Simulator, index: int, gateway: Gateway) -> str:
    primary = simulator.listen(Port(index, False, gateway.segments), _local_port(gateway.primary))
    if not (backup := _local_port(gateway.backup)):
        return primary
    return f"{primary}, backup {simulator.listen(Port(index, True, gateway.segments), backup)}"


def _secret_of(profile: Profile, read: Callable[[Profile], str]) -> str:
    try:
        return read(profile)
    except Refusal:
        return ""


def _instruments(workspace: Workspace) -> Instruments:
    """The profile's own, then the demo's. Those stay out of the profile's folder, whose ids must not mix."""
    context = click.get_current_context()
    folder = context.with_resource(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    demo = context.with_resource(InstrumentStore(Path(folder)))
    ensure_demo_instruments(demo)
    return FirstOf(workspace.instruments, demo)
