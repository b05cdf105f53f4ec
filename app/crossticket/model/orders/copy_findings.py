"""What Drop Copy has been found to say against one side's fills, and how a row takes that in."""

from dataclasses import dataclass, replace

from crossticket.model.events import BreakFound, Report
from crossticket.model.orders.two_paths import twin_of


@dataclass(frozen=True, slots=True)
class CopyFindings:
    breaks: tuple[BreakFound, ...] = ()
    """Those that stand."""
    decided: tuple[BreakFound, ...] = ()
    """Those that a recorded decision has settled, so that they are not raised again."""
    ahead: tuple[Report, ...] = ()
    """Fills that only the copy has, and that are no breaks yet."""

    @property
    def adoptable(self) -> tuple[BreakFound, ...]:
        return tuple(one for one in self.breaks if one.kind == "only-in-copy")

    @property
    def lacking(self) -> bool:
        """Whether the copy has a fill, a bust or a correction of the order itself that we do not."""
        return bool(self.ahead) or any(one.theirs and not one.theirs.leg for one in self.adoptable)

    @property
    def lots(self) -> int:
        """How many more lots the copy has filled than we do."""
        pairs = [(None, fill) for fill in self.ahead] + [(one.ours, one.theirs) for one in self.breaks]
        return sum(
            max(theirs.last_quantity - (ours.last_quantity if ours else 0), 0)
            for ours, theirs in pairs
            if theirs and theirs.kind == "fill" and not theirs.leg
        )

    def with_break(self, found: BreakFound) -> "CopyFindings":
        ahead = tuple(fill for fill in self.ahead if fill != found.theirs)
        return replace(self, breaks=(*self.without(found.key).breaks, found), ahead=ahead)

    def without(self, key: str) -> "CopyFindings":
        return replace(self, breaks=tuple(one for one in self.breaks if one.key != key))

    def settled(self, key: str) -> "CopyFindings":
        return replace(self.without(key), decided=(*self.decided, *(b for b in self.breaks if b.key == key)))

    def hearing(self, report: Report) -> "CopyFindings":
        """Once our record has a trade too, it is no longer one that only the copy has."""
        lacked = [*(one.theirs for one in self.adoptable if one.theirs), *self.ahead]
        if (twin := twin_of(report, lacked)) is None:
            return self
        return replace(
            self,
            breaks=tuple(one for one in self.breaks if one.theirs is not twin),
            ahead=tuple(fill for fill in self.ahead if fill is not twin),
        )


NO_FINDINGS = CopyFindings()
