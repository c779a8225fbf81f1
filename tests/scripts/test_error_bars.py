"""The tolerance and the error bars of `adapt`, against known answers."""
from statistics import median

import known
import pytest
from harness import DATA, call, run, runs


@pytest.mark.slow
def test_known_answers():
    ratios = []
    for problem in known.PROBLEMS:
        row = run(problem.script())
        for answer, error, bar in problem.outcomes(row):
            assert error < problem.tolerance * abs(answer) and bar <= problem.tolerance * abs(answer), problem.name
            ratios.append(bar / error)
        assert not problem.energy or 1 / 3 < problem.effectivity(row) < 3, problem.name
    assert min(ratios) >= 1 and median(ratios) <= 10


@pytest.mark.parametrize("problem", [problem for problem in known.PROBLEMS if problem.energy], ids=lambda problem: problem.name)
def test_estimate_on_the_first_mesh(problem):
    assert 1 / 3 < problem.effectivity(runs(problem.plain_script())[0]) < 3


@pytest.mark.parametrize("corner", known.CORNERS[:5], ids=lambda corner: corner[1])
def test_corner_costs_no_rate(corner):
    rate, smooth = known.rate_at_corner(corner, lambda script: runs(script)[0])
    assert rate > 0.85 * smooth


@pytest.mark.parametrize("case", sorted((DATA / "adapt").glob("*.rda")), ids=lambda case: case.stem)
def test_case(case):
    """Each script asserts its own values."""
    done = call("run", str(case))
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
