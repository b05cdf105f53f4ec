"""The words and the base class that the whole model shares."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Practice = Literal["fill-evenly", "fill-unevenly", "reject", "lose-fill", "drop-link", "bust"]
"""What a broker in the demo can have the built-in simulator do."""
Way = Literal["buy", "sell"]
WAYS: tuple[Way, Way] = ("buy", "sell")

Protocol = Literal["c-cross", "r-cross", "g-cross"]
PROTOCOLS: tuple[Protocol, ...] = ("c-cross", "r-cross", "g-cross")
Environment = Literal["simulator", "new-release", "certification", "production"]


def opposite(way: Way) -> Way:
    return "sell" if way == "buy" else "buy"


class Frozen(BaseModel):
    """The base of the model's values: immutable, so they can cross threads, and refusing a misspelt key."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
