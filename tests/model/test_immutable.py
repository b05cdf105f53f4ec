import pickle
from dataclasses import FrozenInstanceError, dataclass, field, replace

import pytest

from crossticket.model.immutable import immutable


@immutable()
class Lots:
    count: int
    note: str = field(default="", compare=False)
    secret: str = field(default="", repr=False)


@immutable(kw_only=True)
class PricedLots(Lots):
    price: int = 0


@immutable()
class Renamed(Lots):
    pass


def test_equal_values_are_equal_and_hash_alike():
    assert Lots(1, "a") == Lots(1, "b")
    assert len({Lots(1, "a"), Lots(1, "b"), Lots(2), Lots(1, secret="x")}) == 3
    assert PricedLots(1, price=2) != PricedLots(1, price=3)


def test_another_class_with_the_same_values_is_not_equal():
    assert Lots(1) != Renamed(1)
    assert Lots(1) != (1, "", "")


def test_it_prints_as_a_dataclass_does_and_keeps_secrets_out():
    assert repr(PricedLots(1, "a", "hidden", price=2)) == "PricedLots(count=1, note='a', price=2)"


def test_it_is_copied_and_never_changed():
    lots = PricedLots(1, price=2)
    with pytest.raises(FrozenInstanceError):
        lots.count = 2
    assert replace(lots, count=3) == PricedLots(3, price=2)
    assert pickle.loads(pickle.dumps(lots)) == lots


def test_a_method_of_its_own_is_kept():
    @immutable()
    class Quiet:
        count: int

        def __repr__(self):
            return "quiet"

    assert repr(Quiet(1)) == "quiet"


def test_a_program_can_extend_it_with_a_dataclass():
    @dataclass(frozen=True)
    class Tagged(Lots):
        tag: str = ""

    assert Tagged(1, tag="a") == Tagged(1, tag="a") != Tagged(1, tag="b")
