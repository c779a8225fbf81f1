"""The figures of docs/accuracy.md, from the problems of tests/known.py."""
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterator, Sequence

sys.path.append(str(Path(__file__).parent.parent))
import known  # noqa: E402

Row = dict[str, Any]
Runner = Callable[[Sequence[str], dict[str, str]], Row]


def judge(rdac: str, timed_json: Runner) -> Iterator[tuple[str, bool]]:
    def run(script: str) -> Row:
        with tempfile.NamedTemporaryFile("w", suffix=".rda") as file:
            file.write(script)
            file.flush()
            return timed_json([rdac, "run", file.name, "--json"], {})

    rows = [(problem, run(problem.script())) for problem in known.PROBLEMS]
    numbers = [(error / abs(answer) / problem.tolerance, bar / error) for problem, row in rows for answer, error, bar in problem.outcomes(row)]
    worst, covered, usual = max(share for share, _ in numbers), sum(ratio >= 1 for _, ratio in numbers), median(ratio for _, ratio in numbers)
    yield f"{len(rows)} problems, {len(numbers)} numbers: the worst error is {worst:.2f} of its tolerance", worst < 1
    yield f"{covered} are within their bars (goal 9 of 10); the least bar is {min(ratio for _, ratio in numbers):.2f} errors", covered >= 0.9 * len(numbers)
    yield f"the median bar is {usual:.1f} errors (goal 10 at most)", usual <= 10
    yield f"a run takes {median(row['whole'] for _, row in rows):.2f} s, and {max(row['whole'] for _, row in rows):.1f} s at most", True

    ratios = [problem.effectivity(row) for problem, row in rows if problem.energy]
    ratios += [problem.effectivity(run(problem.plain_script())) for problem in known.PROBLEMS if problem.energy]
    yield f"{len(ratios)} estimates are {min(ratios):.2f} to {max(ratios):.2f} of the error (goal 1/3 to 3)", 1 / 3 < min(ratios) and max(ratios) < 3

    for corner in known.CORNERS:
        rate, smooth = known.rate_at_corner(corner, run)
        yield f"{corner[0][:4]} {corner[1]}: the eigenvalue's error falls as unknowns^-{rate:.2f}, a smooth one's with {smooth:.2f}", rate > 0.85 * smooth
