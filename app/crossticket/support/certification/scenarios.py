"""The 16 scenarios of CME's "New Order Cross Enrichment" notice. The fourth names three cross types."""

from dataclasses import dataclass

from crossticket.support.certification.plan import KINDS, ProductClass

PROTOCOLS = {3: "default", 20: "r-cross", 21: "c-cross"}
INELIGIBLE = "CrossType ineligible in Instrument"


@dataclass(frozen=True, slots=True)
class Scenario:
    number: str
    template: int
    cross_type: int
    kind: ProductClass
    reject: str | None = None
    """Words that the reject must hold; empty where CME gives none. None when the cross must trade."""

    @property
    def id(self) -> str:
        return f"scenario-{self.number}"

    @property
    def title(self) -> str:
        outcome = "trades" if self.reject is None else "is rejected"
        return f"{self.template} with CrossType {self.cross_type} on {KINDS[self.kind]} {outcome}"


SCENARIOS = (
    Scenario("1", 544, 3, "r_default"),
    Scenario("2", 544, 3, "c_default"),
    Scenario("3", 544, 3, "not_eligible", reject=""),
    Scenario("4a", 566, 3, "not_eligible", reject=""),
    Scenario("4b", 566, 20, "not_eligible", reject=""),
    Scenario("4c", 566, 21, "not_eligible", reject=""),
    Scenario("5", 566, 3, "r_default"),
    Scenario("6", 566, 20, "r_default"),
    Scenario("7", 566, 21, "r_default"),
    Scenario("8", 566, 3, "c_default"),
    Scenario("9", 566, 20, "c_default"),
    Scenario("10", 566, 21, "c_default"),
    Scenario("11", 566, 3, "r_only"),
    Scenario("12", 566, 20, "r_only"),
    Scenario("13", 566, 21, "r_only", reject=INELIGIBLE),
    Scenario("14", 566, 3, "c_only"),
    Scenario("15", 566, 20, "c_only", reject=INELIGIBLE),
    Scenario("16", 566, 21, "c_only"),
)


def rounds() -> list[list[Scenario]]:
    """Those of one round share a template and no instrument, so they can run side by side."""
    grouped: dict[tuple[int, int], list[Scenario]] = {}
    for scenario in SCENARIOS:
        grouped.setdefault((scenario.template, scenario.cross_type), []).append(scenario)
    return list(grouped.values())
