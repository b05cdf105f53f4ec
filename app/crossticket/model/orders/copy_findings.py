"""What Drop Copy has been found to say against one side's fills."""

from dataclasses import dataclass, replace

from crossticket.model.events import BreakFound, Report
from crossticket.model.orders.two_paths import twin_of


@dataclass(frozen=True, slots=True)
class CopyFindings:
    breaks: tuple[BreakFound, ...] = ()
    """Those that stand."""
    decided: tuple[BreakFound, ...] = ()
    """Those that a recorded decision has settled, so that they are not raised again."""
    ahead: int = 0
    """Lots that only the copy has, and that are no break yet."""

    @property
    def lacking(self) -> bool:
        """Whether the copy has a fill, a bust or a correction of the order itself that we do not."""
        return bool(self.ahead) or any(not report.leg for one in self.breaks for report in one.missing)

    @property
    def lots(self) -> int:
        """How many more lots the copy has filled than we do."""
        return self.ahead + sum(one.lots for one in self.breaks)

    def with_break(self, found: BreakFound) -> "CopyFindings":
        return replace(self, breaks=(*self.without(found.key).breaks, found))

    def without(self, key: str) -> "CopyFindings":
        return replace(self, breaks=tuple(one for one in self.breaks if one.key != key))

    def settled(self, key: str) -> "CopyFindings":
        return replace(self.without(key), decided=(*self.decided, *(b for b in self.breaks if b.key == key)))

    def hearing(self, own: Report) -> "CopyFindings":
        """What our own session has just told of can no longer be adopted, nor count a second time."""
        lots = own.last_quantity if own.kind == "fill" and not own.leg else 0
        if (twin := twin_of(own, [report for one in self.breaks for report in one.missing])) is None:
            return replace(self, ahead=max(self.ahead - lots, 0))
        found = next(one for one in self.breaks if twin in one.missing)
        if left := tuple(report for report in found.missing if report is not twin):
            return self.with_break(replace(found, missing=left, lots=0 if lots else found.lots))
        return self.without(found.key)


NO_FINDINGS = CopyFindings()
