"""Who gets the doses first: the simple rules, the best plan, and how far each can be trusted."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from doselim.engine.equations.trajectories import too_many_steps
from doselim.engine.packing import PackedGroups
from doselim.engine.workers import Arrays, Effort
from doselim.i18n import N_, _
from doselim.lazy import cached_property
from doselim.model.additions import CAMPAIGN
from doselim.model.document import to_short_document, with_values
from doselim.model.errors import InputError, quote, suggest
from doselim.model.grouping import already_reached, contacts
from doselim.model.rates import Floats
from doselim.model.regrouping import PHASES
from doselim.model.scenario import Scenario
from doselim.plan.compute.phase_plans import Plan, Plans, Step
from doselim.plan.compute.phase_search import GOALS, Search, tolls
from doselim.results.outcomes import Solved

ALIKE, BEST, OTHER_GOAL = "everyone_alike", "best", "other_goal"
RULES = {
    ALIKE: N_("Everyone alike"),
    "highest_risk_first": N_("Highest risk first"),
    "most_contacts_first": N_("Most contacts first"),
    "outbreak_place_first": N_("The outbreak's place first"),
}
CLOSE = 0.01
"""A simple rule within this share of the best is recommended."""
R0_FACTORS = 0.8, 1.2
_LEAST_SOLUTIONS, _SOLUTIONS_A_GROUP = 1000, 100


def checked_goal(scenario: Scenario, goal: Any) -> str:
    if not isinstance(goal, str) or goal not in GOALS:
        sentence = _("{value} is not one of the choices. {hint}")
        raise InputError(sentence.format(value=quote(goal), hint=suggest(goal, GOALS)), "goal")
    if not scenario.population.groups:
        problem = _("This question is about groups, and the scenario has none.")
        raise InputError(problem, "population.groups")
    if not scenario.vaccine.campaign.people_per_day:
        problem = _("This question is about a campaign, and the scenario has none.")
        raise InputError(problem, f"{CAMPAIGN}.people_per_day")
    if goal == "peak_in_hospital" and not scenario.hospital.admitted_fraction:
        problem = _("This goal is about hospitals, and the scenario admits nobody.")
        raise InputError(problem, "hospital.admitted_fraction")
    return goal


def usual_goal(scenario: Scenario) -> str:
    return "deaths" if scenario.disease.death_rate else "cases"


def other_goal(goal: str) -> str:
    return "cases" if goal == "deaths" else "deaths"


@dataclass(frozen=True, eq=False)
class Allocation:
    """The best phases for a campaign, beside the simple rules."""

    goal: str
    _given: Scenario = field(repr=False)
    _found: Arrays = field(repr=False)

    @cached_property
    def _plans(self) -> Mapping[str, Any]:
        return json.loads(str(self._found["phases"]))  # type: ignore[no-any-return]

    @property
    def scenario(self) -> Scenario:
        """With the best phases."""
        return with_plan(self, BEST)

    def summary(self) -> dict[str, Any]:
        return {
            "goal": self.goal,
            "phases": self._plans[BEST],
            "value": toll_of(self, BEST),
            "rules": {rule: toll_of(self, rule) for rule in RULES},
            "recommended": recommended(self),
        }


def as_given(allocation: Allocation) -> Scenario:
    return allocation._given


def with_plan(allocation: Allocation, name: str) -> Scenario:
    return with_values(allocation._given, {PHASES: allocation._plans[name]})


def toll_of(allocation: Allocation, name: str, goal: str = "") -> float:
    row = list(allocation._plans).index(name)
    return float(allocation._found["tolls"][row, GOALS.index(goal or allocation.goal)])


def recommended(allocation: Allocation) -> str:
    """Serving everyone alike if that is close to the best, else the best rule that is."""
    most = (1 + CLOSE) * toll_of(allocation, BEST) + 1e-9
    close = [rule for rule in RULES if toll_of(allocation, rule) <= most]
    return (
        ALIKE if ALIKE in close else min(close, key=lambda x: toll_of(allocation, x), default=BEST)
    )


def at_other_r0(allocation: Allocation) -> Floats | None:
    """For each of R0_FACTORS: the toll of the recommended plan, and of the best one found there.
    None while the search goes on."""
    return allocation._found.get("at_other_r0")


def _ranked(plans: Plans, ranks: Any) -> Plan:
    ranks = [float(f"{x:.6g}") for x in ranks]
    return plans.tidy(
        Step(tuple(g for g, x in enumerate(ranks) if x == rank), plans.most)
        for rank in sorted(set(ranks), reverse=True)
    )


def _rules(scenario: Scenario, goal: str, plans: Plans) -> dict[str, Plan]:
    population = scenario.population
    risk = "admission_risk" if goal == "peak_in_hospital" else "death_risk"
    ranks = (
        np.zeros(len(population.groups)),
        [getattr(group, risk) for group in population.groups],
        contacts(population).sum(axis=1),
        [name == scenario.get("start.group") for name in population.names],
    )
    return {rule: _ranked(plans, x) for rule, x in zip(RULES, ranks, strict=True)}


class _Allocating:
    def __init__(self, scenario: Scenario, goal: str, effort: Effort) -> None:
        self._scenario, self._effort = scenario.put(PHASES, ()), effort
        self._goal, self._other = GOALS.index(goal), GOALS.index(other_goal(goal))
        solved = Solved(self._scenario)
        reached = float(solved.run.final("Q")[0])
        if math.isnan(reached):
            raise too_many_steps()
        population = scenario.population
        sizes = np.multiply(population.sizes, at_risk := solved.problem.at_risk)
        already = tuple((already_reached(scenario) / sizes).tolist())
        coverage = scenario.vaccine.campaign.coverage
        self._plans = Plans(tuple(population.sizes), coverage, reached / at_risk, already, at_risk)
        self._chosen = _rules(scenario, goal, self._plans)
        self._exact: dict[Plan, tuple[list[Any], Floats]] = {}
        self._solutions, self._spent = (
            _LEAST_SOLUTIONS + _SOLUTIONS_A_GROUP * len(population.groups),
            0,
        )

    def _told(self, solutions: int) -> None:
        self._spent += solutions
        self._effort.watch(min(self._spent / (1.85 * self._solutions), 1))

    def _search(self, scenario: Scenario) -> Search:
        packed = Solved(scenario).packed
        assert isinstance(packed, PackedGroups)
        return Search(packed, self._plans, self._effort, self._told)

    def _solved(self, plan: Plan, scenario: Scenario) -> tuple[list[Any], Floats]:
        """Its phases as in a file, and its tolls at the usual tolerance."""
        scenario = scenario.put(PHASES, self._plans.phases(plan, scenario.population.names))
        phases = to_short_document(scenario)["vaccine"]["campaign"].get("phases", [])
        return [{"groups": None} | x for x in phases], tolls(Solved(scenario).run)[0]

    def _choose(self, name: str, plan: Plan) -> Arrays:
        """The plan, unless one that has been chosen before does better."""
        goal = self._other if name == OTHER_GOAL else self._goal
        for one in (plan, *self._chosen.values()):
            if one not in self._exact:
                self._exact[one] = self._solved(one, self._scenario)
        rivals = (*(self._chosen[rule] for rule in RULES), plan)
        self._chosen[name] = min(rivals, key=lambda one: self._exact[one][1][goal])
        found = {x: self._exact[one] for x, one in self._chosen.items()}
        phases = json.dumps({x: one[0] for x, one in found.items()})
        return {"phases": np.array(phases), "tolls": np.array([one[1] for one in found.values()])}

    def finish(self) -> Arrays:
        goal, rules, solutions = self._goal, list(self._chosen.values()), self._solutions
        found = self._choose(BEST, rules[0])
        if not rules[0] or not found["tolls"][:, goal].min() > 0:
            return {**self._choose(OTHER_GOAL, rules[0]), "at_other_r0": np.zeros((2, 2))}
        self._effort.publish(found)
        search = self._search(self._scenario)
        starts = [*rules, *search.built_up(goal, solutions // 5)]
        self._effort.publish(self._choose(BEST, search.best(goal)))
        best = search.improve(goal, starts, solutions)
        self._effort.publish(self._choose(BEST, best))
        other = search.improve(self._other, [search.best(self._other), *starts], solutions // 4)
        self._choose(BEST, search.best(goal))
        found = self._choose(OTHER_GOAL, other)
        advice = self._chosen[recommended(Allocation(GOALS[goal], self._scenario, found))]
        elsewhere = [self._at(x, advice, [best, other, *starts]) for x in R0_FACTORS]
        return {**found, "at_other_r0": np.array(elsewhere)}

    def _at(self, factor: float, advice: Plan, starts: list[Plan]) -> list[float]:
        r0 = min(factor * self._scenario.disease.r0, self._scenario.setting("disease.r0").valid[1])
        search = self._search(scenario := self._scenario.put("disease.r0", r0))
        best = search.improve(self._goal, [advice, *starts], self._solutions // 5)
        kept, changed = (self._solved(x, scenario)[1][self._goal] for x in (advice, best))
        return [kept, min(kept, changed)]


def allocate(scenario: Scenario, goal: str, effort: Effort) -> Arrays:
    return _Allocating(scenario, goal, effort).finish()
