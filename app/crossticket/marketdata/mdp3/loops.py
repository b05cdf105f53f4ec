"""Snapshots and definitions come in endless loops. This tells when a whole one has been heard."""


class Loop:
    def __init__(self) -> None:
        self.heard: set[int] = set()
        self._total = 0

    def hear(self, security_id: int, total: int) -> bool:
        """True once every instrument of the loop has been heard."""
        if total != self._total:
            self.heard, self._total = set(), total
        self.heard.add(security_id)
        return len(self.heard) == total
