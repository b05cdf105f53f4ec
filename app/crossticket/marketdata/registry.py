"""Finds a source of market data by its name: ours, or a plug-in's."""

from importlib.metadata import entry_points
from pkgutil import resolve_name

from crossticket.marketdata.source import Source
from crossticket.model.problems import Refusal

ENTRY_POINT_GROUP = "crossticket.market_data"
_BUILT_IN = {"mdp3": "crossticket.marketdata.mdp3.source:Mdp3"}
_FIELD = "market_data.source"


def source_names() -> list[str]:
    return list(_BUILT_IN | _plug_ins())


def source_class(name: str) -> type[Source]:
    target = _BUILT_IN.get(name) or _plug_ins().get(name)
    if target is None:
        known = ", ".join(source_names())
        raise Refusal(f"There is no source of market data named {name!r}. Use one of {known}.", _FIELD)
    try:
        found = resolve_name(target)
    except Exception as error:  # A plug-in's import can fail in any way.
        raise Refusal(f"The source {name!r} did not load ({error}). Reinstall it.", _FIELD) from error
    if not (isinstance(found, type) and issubclass(found, Source)):
        raise Refusal(f"The plug-in {name!r} is not a Source. Ask its maker.", _FIELD)
    return found


def _plug_ins() -> dict[str, str]:
    return {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}
