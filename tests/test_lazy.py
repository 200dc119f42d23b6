from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from doselim.results import outcomes
from tests.support import OPENING, PATIENCE


def test_two_scenarios_are_solved_at_the_same_time_and_each_only_once(monkeypatch):
    both_solving = Barrier(2, timeout=PATIENCE)
    monkeypatch.setattr(outcomes, "solve", lambda *_arguments, **_options: both_solving.wait())
    solved = [outcomes.Solved(OPENING), outcomes.Solved(OPENING)]
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda one: one.run, solved))
    assert [one.run for one in solved] == runs
