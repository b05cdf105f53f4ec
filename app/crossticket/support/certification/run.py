"""One run, from the check of its plan to the cancel of whatever it left resting."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from crossticket.model.problems import Problem, Refusal
from crossticket.support.certification import steps
from crossticket.support.certification.bypass import deal_on_any_product, refuse_production
from crossticket.support.certification.pairing import pairing_in
from crossticket.support.certification.plan import (
    KINDS,
    STRATEGIES,
    Plan,
    ProductClass,
    StrategyStep,
    kind_of,
)
from crossticket.support.certification.report import RunReport, StepResult
from crossticket.support.certification.scenarios import SCENARIOS, rounds
from crossticket.support.certification.session import NotConnected, RunSession
from crossticket.support.certification.steps import ScenarioStep
from crossticket.transport.ilink3.template_ids import TemplateId
from crossticket.workspace.workspace import Workspace

_C_CROSS_KINDS: tuple[ProductClass, ...] = ("c_default", "c_only")


@dataclass(frozen=True, slots=True)
class _Test:
    id: str
    title: str
    run: steps.CrossTest
    kinds: tuple[ProductClass, ...] = (*_C_CROSS_KINDS, "r_default", "r_only")
    """It runs on the first of these that the plan names."""
    cme_only: bool = False


_TESTS = (
    _Test("remainder", "Two acks, two fills, then a cancel of the sell remainder", steps.cancel_a_remainder),
    _Test(
        "business-reject",
        "A cross is answered by a Business Reject",
        steps.draw_a_business_reject,
        _C_CROSS_KINDS,  # An R-Cross would stop at its RFQ.
        cme_only=True,
    ),
    _Test("audit-trail", "A cross is whole in the audit trail", steps.export_an_audit_trail),
    _Test(
        "recovery",
        "Fills that come during a logout are recovered",
        steps.recover_after_a_logout,
        _C_CROSS_KINDS,
        cme_only=True,
    ),
)
_STRATEGY_TITLES: dict[StrategyStep, str] = {
    "strategy": "A strategy given by its legs is crossed",
    "nested_strategy": "A covered spread given by its legs is crossed",
}


def certify(
    workspace: Workspace, plan: Plan, progress: Callable[[StepResult], None] = lambda _: None
) -> RunReport:
    """Runs the plan against a test venue, and gives the report.

    Raises `Refusal` only before anything is sent. After Ctrl+C it still cleans up and reports.
    """
    refuse_production(workspace.profile)
    _check_plan(workspace, plan)
    if not workspace.profile.embedded:
        workspace.secret()
    with RunSession(workspace) as session:
        return _Run(session, plan, progress).to_the_end()


class _Run:
    def __init__(self, session: RunSession, plan: Plan, progress: Callable[[StepResult], None]) -> None:
        self._session, self._plan, self._progress = session, plan, progress
        self._profile = session.workspace.profile
        self._since = time.time_ns()
        self._report = RunReport(self._profile, datetime.now(UTC))
        self._steps = {each.id: ScenarioStep(each.id, each.title) for each in (*SCENARIOS, *_TESTS)}
        self._steps |= {
            kind: ScenarioStep(kind.replace("_", "-"), title) for kind, title in _STRATEGY_TITLES.items()
        }

    def to_the_end(self) -> RunReport:
        session, report = self._session, self._report
        try:
            self._scenarios()
            self._tests()
            self._strategies()
            if session.addresses:
                report.pairing = pairing_in(session, self._since)
        except KeyboardInterrupt:
            report.stopped = "The run was interrupted."
        except Refusal as refusal:
            if not (session.addresses or isinstance(refusal, NotConnected)):
                raise  # The profile is in use, say. Nothing was sent.
            report.stopped = f"The run stopped. {refusal}"
        finally:
            with suppress(Refusal, KeyboardInterrupt):
                if session.addresses and session.open_rows(self._since):
                    session.log_on()
                    session.withdraw(self._since)
            session.log_out()
        report.left_open = [row.id for row in session.open_rows(self._since)]
        report.results = self._results(list(self._steps.values()))
        report.ran_at(session.addresses)
        return report

    def _scenarios(self) -> None:
        transport = self._profile.transport
        for scenarios in rounds():
            all_steps = {scenario: self._steps[scenario.id] for scenario in scenarios}
            runnable = {}
            for scenario, step in all_steps.items():
                if transport != "ilink3":
                    step.skip(f"The {transport} transport cannot carry iLink 3's {scenario.template}.")
                elif self._first_named(step, [scenario.kind]):
                    runnable[scenario] = step
            if runnable:
                self._session.log_on(scenarios[0].template)
                steps.run_scenarios(self._session, self._plan, runnable)
                self._session.withdraw(self._since)
            self._tell(list(all_steps.values()))

    def _tests(self) -> None:
        can = self._session.workspace.transport.capabilities
        for test in _TESTS:
            step = self._steps[test.id]
            if test.cme_only and can.standard_cross:
                step.skip(f"It needs Globex's own behaviour, and {self._profile.transport} is standard FIX.")
            elif kind := self._first_named(step, test.kinds if can.rfq else _C_CROSS_KINDS):
                self._log_on_as_usual()
                with step.attempt():
                    test.run(self._session, self._plan, kind, step)
                self._session.log_on()  # The step may have ended while it was logged out.
                self._session.withdraw(self._since)
            self._tell([step])

    def _strategies(self) -> None:
        for kind in STRATEGIES:
            step = self._steps[kind]
            if not self._session.workspace.transport.capabilities.strategies:
                step.skip(f"The {self._profile.transport} transport cannot define a strategy.")
            elif getattr(self._plan, kind) is None:
                step.skip(f"The plan has no [{kind}].")
            else:
                self._log_on_as_usual()
                with step.attempt():
                    steps.cross_a_strategy(self._session, self._plan, kind, step)
                self._session.withdraw(self._since)
            self._tell([step])

    def _log_on_as_usual(self) -> None:
        self._session.log_on(self._profile.options.get("cross_template", TemplateId.REQUEST_FOR_CROSS))

    def _first_named(self, step: ScenarioStep, kinds: Sequence[ProductClass]) -> ProductClass | None:
        kind = next((kind for kind in kinds if kind in self._plan.products), None)
        if kind is None:
            step.skip(f"The plan has no {' or '.join(f'[{kind}]' for kind in kinds)}.")
        return kind

    def _tell(self, finished: list[ScenarioStep]) -> None:
        for result in self._results(finished):
            self._progress(result)

    def _results(self, finished: list[ScenarioStep]) -> list[StepResult]:
        return [step.result(self._session.workspace.journal) for step in finished]


def _check_plan(workspace: Workspace, plan: Plan) -> None:
    """Refuses a plan that could not be run, naming each fault.

    A product of the wrong kind is one: sent as another kind, an R-Cross could lack its RFQ.
    """
    profile, now = workspace.profile, datetime.now(UTC)
    if not profile.cme_rules:
        raise Refusal("`certify` tests CME's crossing rules, which this profile turns off.", "cme_rules")
    if not plan.products:
        raise Refusal(f"The plan names no product. Add at least one of {', '.join(KINDS)}.")
    problems = []
    for kind in plan.products:
        ticket = plan.cross(kind, "plan")
        try:
            deal_on_any_product(workspace, ticket, (), now)
        except Refusal as refusal:
            # A protocol that the transport cannot carry is no mistake in the plan: its steps are skipped.
            problems += [_in_the_plan(kind, each) for each in refusal.problems if each.field != "protocol"]
        if not (instrument := workspace.instruments.by_symbol(ticket.instrument.strip())):
            continue
        found = kind_of(
            instrument,
            workspace.rules.protocols(instrument, profile.environment, workspace.calendar.trade_date(now)),
        )
        if found != kind:
            message = f"By the rules in force, {instrument.symbol} is {KINDS[found]}. Name {KINDS[kind]}."
            problems.append(Problem(field=f"{kind}.instrument", message=message))
    for strategy in STRATEGIES:
        if getattr(plan, strategy) and workspace.transport.capabilities.strategies:
            problems += _strategy_problems(workspace, plan, strategy, now)
    if problems:
        raise Refusal(dict.fromkeys(problems))


def _strategy_problems(workspace: Workspace, plan: Plan, kind: StrategyStep, now: datetime) -> list[Problem]:
    """What is wrong with the plan's strategy. An outright is refused, since the step would show nothing."""
    try:
        instrument = deal_on_any_product(workspace, plan.cross(kind, "plan"), (), now).instrument
    except Refusal as refusal:
        return [_in_the_plan(kind, each) for each in refusal.problems]
    if not instrument.legs:
        message = "Give a strategy's legs, such as +1 A / -2 B."
    elif kind == "nested_strategy" and not any(
        leg.definition and leg.definition.legs for leg in instrument.legs
    ):
        message = "Give a covered spread's legs, such as +1 A / -1 B / -FUTURE @ 96.50 delta 0.2."
    else:
        return []
    return [Problem(field=f"{kind}.instrument", message=message)]


def _in_the_plan(kind: ProductClass | StrategyStep, problem: Problem) -> Problem:
    own = problem.field in ("instrument", "price")
    return problem.model_copy(update={"field": f"{kind}.{problem.field}"}) if own else problem
