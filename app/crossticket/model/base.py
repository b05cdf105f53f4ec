"""The words and the base class that the whole model shares."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Way = Literal["buy", "sell"]
WAYS: tuple[Way, Way] = ("buy", "sell")

Protocol = Literal["c-cross", "r-cross", "g-cross"]
PROTOCOLS: tuple[Protocol, ...] = ("c-cross", "r-cross", "g-cross")
Environment = Literal["simulator", "new-release", "certification", "production"]


def opposite(way: Way) -> Way:
    return "sell" if way == "buy" else "buy"


class Frozen(BaseModel):
    """Immutable, so it can cross threads; closed, so a misspelt key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
