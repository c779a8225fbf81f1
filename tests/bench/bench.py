"""Times rdac beside DOLFINx and against itself. usage: bench.py RDAC [TARGET]...; see docs/performance.md."""
import contextlib
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, Callable, Sequence

import numpy

HERE = Path(__file__).parent
REPEATS = 5
Row = dict[str, Any]


@dataclass(frozen=True)
class Case:
    dim: int
    order: int
    boxes: int
    space: str = "rda"
    cut: str = "simplex"
    solver: str = "auto"
    last: int = 0

    def __str__(self) -> str:
        return f"{self.space}, m = {self.order}, grid {self.boxes} of {self.cut} cells"


def timed_json(command: Sequence[str], environment: dict[str, str]) -> Row:
    start = time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    document = json.loads(done.stdout[done.stdout.index("{"):])
    return document.get("runs", [document])[0] | {"whole": time.perf_counter() - start}


def rdac(case: Case, threads: int = 2, ranks: int = 0) -> Row:
    settings = {"d": case.dim, "m": case.order, "N": case.boxes, "last": case.last or case.boxes, "cut": case.cut}
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks else []
    with tempfile.NamedTemporaryFile("w", suffix=".rda") as script:
        script.write((HERE / "problem.rda").read_text().replace("in rda(", f"in {case.space}("))
        script.flush()
        row = timed_json([*launcher, sys.argv[1], "run", script.name, "--json", f"--threads={threads}",
                          f"--solver={case.solver}", *(f"--set={name}={value}" for name, value in settings.items())],
                         {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"})
    seconds = row["seconds"]
    building = seconds["space"] + seconds["assemble"]
    return row | row["errors"] | seconds | {"building": building, "work_s": seconds["mesh"] + building + seconds["solve"]}


def peer(arguments: str, environment: dict[str, str]) -> Row:
    return timed_json([sys.executable, str(HERE / "quadcurl_dolfinx.py"), *arguments.split()], environment)


def cold_peer(arguments: str) -> Row:
    with tempfile.TemporaryDirectory() as cache:
        return peer(arguments, {"XDG_CACHE_HOME": cache})


def in_turns(runs: Sequence[Callable[[], Row]], repeats: int = REPEATS) -> list[Row]:
    """The medians of each. They take turns, since the speed of a machine drifts."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [{key: median(row[key] for row in rows) if isinstance(value, float) else value for key, value in rows[0].items()} for rows in zip(*rounds)]


def medians(run: Callable[[], Row], repeats: int = REPEATS) -> Row:
    return in_turns([run], repeats)[0]


def warm_peer(arguments: str) -> Callable[[], Row]:
    """With its cache filled, and whichever use of the two cores suits it best."""
    peer(arguments, {})
    choices = [{"OPENBLAS_NUM_THREADS": blas, "OMP_THREAD_LIMIT": loops} for blas, loops in ("11", "21", "12")]
    best = min(choices, key=lambda choice: peer(arguments, choice)["work_s"])
    return partial(peer, arguments, best)


def verdict(target: str, text: str, met: bool) -> None:
    print(f"{target}  {'met   ' if met else 'MISSED'}  {text}", flush=True)


def errors(row: Row) -> str:
    return f"L2 {row['l2']:.2e}, curl2 {row['curl2']:.2e}"


def new_form() -> None:
    for case, goal in ((Case(2, 3, 8), 60), (Case(3, 2, 3), 200)):
        ours, theirs = in_turns([partial(medians, partial(rdac, case)), partial(cold_peer, f"dg {case.dim} {case.order} {case.boxes}")], 3)
        ratio = theirs["whole"] / ours["whole"]
        verdict("1", f"{case.dim}D new form: {ours['whole']:.3f} s against {theirs['whole']:.1f} s, {ratio:.0f}x (goal {goal}x); "
                f"{errors(ours)} against {errors(theirs)}", ratio >= goal)


def race(target: str, case: Case, arguments: str, goal: float, bounds: tuple[float, float] | None = None) -> None:
    theirs, ours = in_turns([warm_peer(arguments), partial(rdac, case)])
    l2, curl2 = bounds or (theirs["l2"], theirs["curl2"])
    ratio = theirs["work_s"] / ours["work_s"]
    verdict(target, f"{case.dim}D {case}, {ours['solver']}: {ours['work_s']:.3f} s against {theirs['work_s']:.3f} s, {ratio:.1f}x "
            f"(goal {goal}x); {errors(ours)} against {errors(theirs)}", ratio >= goal and ours["l2"] <= l2 and ours["curl2"] <= curl2)


def same_order() -> None:
    race("2", Case(3, 3, 6), "nedelec 3 3 4", 5)


def any_order() -> None:
    race("3", Case(2, 6, 26), "nedelec 2 9 3", 1, (3e-5, 2e-2))
    race("3", Case(3, 4, 7, last=6), "nedelec 3 5 2", 2, (6e-4, 0.13))
    race("3", Case(2, 12, 2, "dg", "box"), "nedelec 2 9 3", 2, (3e-5, 2e-2))
    race("3", Case(3, 8, 1, "dg", "box"), "nedelec 3 5 2", 2, (6e-4, 0.13))


def against_freefem() -> None:
    ours, theirs = in_turns([partial(timed_json, [sys.argv[1], "run", str(HERE / "poisson.rda"), "--json"], {}),
                             partial(timed_json, ["FreeFem++-nw", "-v", "0", str(HERE / "poisson.edp")], {})], 51)
    gap = abs(ours["values"]["heat"] / theirs["values"]["heat"] - 1)
    verdict("freefem", f"a first answer to Poisson's equation: {1e3 * ours['whole']:.0f} ms against {1e3 * theirs['whole']:.0f} ms; "
            f"answers differ by {gap:.0e}", ours["whole"] < theirs["whole"] and gap < 1e-9)


def on_ball(space: str, m: int, size: float, order: int) -> Row:
    with tempfile.NamedTemporaryFile("w", suffix=".rda") as script:
        script.write((HERE / "ball.rda").read_text().replace("in rda(", f"in {space}("))
        script.flush()
        row = timed_json([sys.argv[1], "run", script.name, "--json", f"--set=m={m}", f"--set=size={size}", f"--set=order={order}"], {})
    seconds = row["seconds"]
    return row | row["values"] | {"quadrature_s": seconds["assemble"] + seconds["estimate"],
                                  "work_s": sum(seconds[stage] for stage in ("mesh", "space", "assemble", "solve"))}


def ball() -> None:
    for space, m, size in (("edge", 4, 0.3), ("rda", 5, 0.35)):
        flat, curved = in_turns([partial(on_ball, space, m, size, order) for order in (1, 4)])
        ratio = curved["quadrature_s"] / flat["quadrature_s"]
        verdict("ball", f"{space}({m}), assembly and estimate: {curved['quadrature_s']:.2f} s on {curved['cells']} cells of order 4, "
                f"{flat['quadrature_s']:.2f} s on {flat['cells']} flat ones, {ratio:.1f}x (goal 3x at most)", ratio <= 3)
    dolfinx = partial(timed_json, [sys.executable, str(HERE / "ball_dolfinx.py"), "3", "0.3", "3"], {})
    dolfinx()
    fitted, *others = in_turns([partial(on_ball, "rda", 5, 0.35, 4), partial(on_ball, "edge", 4, 0.4, 4), dolfinx])
    for name, other in zip(("edge(4)", "DOLFINx"), others):
        ratio = other["work_s"] / fitted["work_s"]
        verdict("ball", f"the norm of the curl: rda(5) has {fitted['miss']:.1e} in {fitted['work_s']:.2f} s, {name} {other['miss']:.1e} in "
                f"{other['work_s']:.2f} s, {ratio:.1f}x (goal 3x, to 1e-4)", ratio >= 3 and max(fitted["miss"], other["miss"]) <= 1e-4)


def dgemm_rate() -> float:
    matrix = numpy.ones((2000, 2000))

    def once() -> Row:
        start = time.perf_counter()
        numpy.dot(matrix, matrix + 0)
        return {"rate": 2 * len(matrix)**3 / (time.perf_counter() - start)}

    return medians(once)["rate"]


def threads() -> None:
    one, two = (medians(lambda: rdac(Case(3, 3, 15), count), 3) for count in (1, 2))
    ratio, rate, peak = one["building"] / two["building"], two["assembly_flops"] / two["assemble"], dgemm_rate()
    verdict("4", f"reconstruction and assembly of {two['cells']} cells: {two['building']:.2f} s on 2 threads, {one['building']:.2f} s on 1, "
            f"{ratio:.2f}x (goal 1.7x); assembly at {rate / 1e9:.0f} Gflop/s, {rate / peak:.0%} of DGEMM's {peak / 1e9:.0f}",
            ratio >= 1.7 and one["l2"] == two["l2"])


def multigrid() -> None:
    direct, ours = rdac(Case(3, 3, 15, solver="cholmod")), medians(lambda: rdac(Case(3, 3, 15, solver="multigrid")), 3)
    ratio, gap = direct["work_s"] / ours["work_s"], max(abs(ours[name] / direct[name] - 1) for name in ("l2", "energy", "curl2"))
    verdict("5", f"{ours['cells']} cells: multigrid {ours['work_s']:.1f} s in {ours['iterations']} steps, CHOLMOD {direct['work_s']:.1f} s, "
            f"{ratio:.1f}x (goal 3x); errors differ by {gap:.1e}", ratio >= 3 and gap <= 0.01)


def scaling() -> None:
    small, large = medians(lambda: rdac(Case(3, 3, 13, last=12)), 3), rdac(Case(3, 3, 26, last=25))
    growth = large["work_s"] / large["cells"] / (small["work_s"] / small["cells"])
    verdict("6", f"{small['cells']} to {large['cells']} cells: {small['work_s']:.1f} to {large['work_s']:.1f} s, time a cell grows {growth:.2f}x "
            f"(goal 1.5x), {large['megabytes'] / 1e3:.1f} GB (goal 8); L2 {small['l2']:.1e} to {large['l2']:.1e}",
            growth <= 1.5 and large["megabytes"] <= 8000 and large["l2"] < small["l2"] / 4)


def fichera() -> None:
    """A plain source on a solid with re-entrant edges, against the cube of as many cells."""
    cube = rdac(Case(3, 3, 21, last=19))
    row = timed_json([sys.argv[1], "run", str(HERE / "fichera.rda"), "--json", "--threads=2"], {})
    work = sum(row["seconds"][stage] for stage in ("mesh", "space", "assemble", "solve"))
    verdict("7", f"Fichera corner of {row['cells']} cells: {work:.1f} s in {row['iterations']} steps and {row['megabytes'] / 1e3:.1f} GB (goal 4), "
            f"against {cube['work_s']:.1f} s for a cube of {cube['cells']}", row["solver"] == "multigrid" and row["megabytes"] <= 0.08 * row["cells"])


def cluster() -> None:
    one, two, four = (rdac(Case(3, 3, 15), 1, ranks) for ranks in (1, 2, 4))
    ratio, share = one["assemble"] / two["assemble"], two["megabytes"] / one["megabytes"]
    verdict("cluster", f"{one['cells']} cells: 2 ranks assemble {ratio:.2f}x as fast as 1 ({one['assemble']:.2f} s; goal 1.6x) in {share:.0%} of its "
            f"{one['megabytes']} MB each (goal 65%); {four['iterations']} steps on 4 ranks, {one['iterations']} on 1 (goal 1.5x); "
            f"solve {one['solve']:.0f} s on 1, {two['solve']:.0f} s on 2; 4 ranks take {four['megabytes']} MB each",
            ratio >= 1.6 and share <= 0.65 and four["iterations"] <= 1.5 * one["iterations"] and abs(two["l2"] / one["l2"] - 1) < 1e-4)


def two_ranks() -> None:
    serial, spread = medians(lambda: rdac(Case(3, 3, 15)), 3), medians(lambda: rdac(Case(3, 3, 15), 1, 2), 3)
    ratios = [spread[name] / serial[name] for name in ("work_s", "solve")]
    verdict("ranks", f"{serial['cells']} cells: {spread['work_s']:.1f} s on 2 ranks against {serial['work_s']:.1f} s on 2 threads, {ratios[0]:.2f}x; the solve "
            f"{ratios[1]:.2f}x (goal 2x at most), in {spread['iterations']} and {serial['iterations']} steps; {errors(spread)} against {errors(serial)}",
            max(ratios) <= 2 and abs(spread["curl2"] / serial["curl2"] - 1) < 0.01)


def files() -> None:
    import reading  # which needs meshio
    for name, small, large, theirs in reading.measure(sys.argv[1]):
        verdict("files", f"{name}: {small:.3f} s, and {large:.2f} s for ten times the cells, {large / small:.1f}x (goal 13x at most)"
                + (f"; meshio {theirs:.2f} s" if theirs else ""), large <= 13 * small)


def tenfold(target: str) -> None:
    jobs = importlib.import_module(target)  # which needs meshio
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, small, large in jobs.measure(sys.argv[1]):
            verdict(target, f"{name}: {small:.2f} s, and {large:.2f} s at ten times the size, {large / small:.1f}x (goal 13x at most)", large <= 13 * small)


def conforming(target: str) -> None:
    import elements  # which needs meshio
    contest = elements.RACES[target]
    ours, theirs, way = elements.measure(contest, sys.argv[1], timed_json, in_turns)
    ratio = theirs["work_s"] / ours["work_s"]
    gap = max(abs(value / theirs["values"][name] - 1) for name, value in ours["values"].items())
    verdict(target, f"{ours['unknowns']} unknowns, {ours['solver']}: {ours['work_s']:.2f} s and {ours['megabytes']} MB against {theirs['work_s']:.2f} s and "
            f"{theirs['megabytes']:.0f} MB ({way}), {ratio:.1f}x (goal {contest.goal}x); answers differ by {gap:.0e}",
            ratio >= contest.goal and gap <= contest.agreement and (target != "ams" or ours["megabytes"] < theirs["megabytes"]))


def paper_square() -> None:
    """To the peer's error in curl^2 u. Its edge elements are of the second kind, so its L2 error is smaller."""
    bounds = float("inf"), 1.01 * peer("nedelec 2 4 16", {})["curl2"]
    race("square", Case(2, 4, 16, "edge"), "nedelec 2 4 16", 2, bounds)
    race("square", Case(2, 4, 36, last=35), "nedelec 2 4 16", 1, bounds)
    race("square", Case(2, 5, 21), "nedelec 2 4 16", 1, bounds)


def bars(target: str) -> None:
    import accuracy  # which needs the tests' own folder
    for text, met in accuracy.JUDGES[target](sys.argv[1], timed_json):
        verdict(target, text, met)


def estimate() -> None:
    """Its share of the run, with the compiling of its kernels."""
    rows = {f"{case.dim}D {case}": partial(rdac, case) for case in (Case(2, 3, 8), Case(3, 2, 3), Case(2, 4, 40), Case(2, 4, 16, "edge"), Case(3, 3, 6))}
    for name in ("poisson_disc", "cook_membrane", "cylinder", "free_plate", "quadcurl_modes", "thick_plate"):
        rows[name] = partial(timed_json, [sys.argv[1], "run", str(HERE.parent.parent / "examples" / f"{name}.rda"), "--json"], {})
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, run in rows.items():
            share = median(row["seconds"]["estimate"] / sum(row["seconds"].values()) for row in (run() for _ in range(REPEATS)))
            verdict("estimate", f"{name}: {share:.1%} (goal 15% at most)", share <= 0.15)


def complex_cost() -> None:
    import waves
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, pair in waves.PAIRS.items():
            rows = []
            for is_complex in (False, True):
                Path("p.rda").write_text(pair.script(is_complex))
                rows.append(medians(partial(timed_json, [sys.argv[1], "run", "p.rda", "--json"], {}), 3))
            real, lossy = rows
            ratio, real_error, lossy_error = lossy["whole"] / real["whole"], real["errors"].get("l2", 0), lossy["errors"].get("l2", 0)
            verdict("complex", f"{name}, {real['unknowns']} unknowns: {lossy['whole']:.2f} s ({lossy['solver']}, {lossy['megabytes']} MB) against "
                    f"{real['whole']:.2f} s ({real['solver']}, {real['megabytes']} MB), {ratio:.1f}x (goal 4x at most); "
                    f"L2 {lossy_error:.1e} against {real_error:.1e}", ratio <= 4 and lossy_error <= 3 * real_error)


def factors() -> None:
    """The time to order, factorise and solve, by our two factorisations and by the fastest library that takes the matrix."""
    import waves
    curls, wave = (HERE / "problem.rda").read_text(), waves.PAIRS
    flow = ("domain grid([0, 0], [1, 1], 64)\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\n"
            'boundary "xmin", "ymin", "ymax": u = [y*(1 - y), 0]\n'
            "solve cells(dot(grad(u), grad(v))/100 + dot(grad(u)*[y*(1 - y), 0], v) - p*div(v) - q*div(u)) = 0 for all v, q")
    definite = [("square, rda(4)", curls, ["--set=m=4", "--set=N=40"]), ("cube, rda(3)", curls, ["--set=d=3", "--set=N=6"]),
                ("square, edge(4)", curls.replace("in rda(", "in edge("), ["--set=m=4", "--set=N=24"]),
                ("cube, edge(3)", curls.replace("in rda(", "in edge("), ["--set=d=3", "--set=N=6"])]
    others = [("Oseen flow", flow, []), *((name, wave[name].script(False), []) for name in ("Helmholtz, lagrange(3)", "Maxwell, edge(3)")),
              *((f"complex {name}", wave[name].script(True), []) for name in list(wave)[:4])]
    gains: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for case in definite + others:
            name, script, settings = case
            Path("p.rda").write_text(script)

            def solve(solver: str) -> Row:
                row = timed_json([sys.argv[1], "run", "p.rda", "--json", "--threads=2", f"--solver={solver}", *settings], {})
                return row | row["seconds"]
            ours, *stock = in_turns([partial(solve, solver) for solver in ("auto", "mumps", "cholmod" if case in definite else "umfpack")], 3)
            best = min(stock, key=lambda row: row["solve"])
            gains.setdefault(ours["solver"], []).append(best["solve"] / ours["solve"])
            print(f"factors  {name}: {ours['solver']} {ours['solve']:.3f} s, {best['solver']} {best['solve']:.3f} s", flush=True)
    for solver, ratios in gains.items():
        verdict("factors", f"{solver}: {geometric_mean(ratios):.2f}x over {len(ratios)} cases (goal 1.5x)", geometric_mean(ratios) >= 1.5)


TARGETS = {"1": new_form, "2": same_order, "3": any_order, "4": threads, "5": multigrid, "6": scaling, "7": fichera, "cluster": cluster,
           "ranks": two_ranks, "files": files, "square": paper_square, "estimate": estimate, "complex": complex_cost, "factors": factors,
           "ball": ball, "freefem": against_freefem,
           **{target: partial(tenfold, target) for target in ("data", "growth")},
           **{target: partial(bars, target) for target in ("bars", "unseen")},
           **{target: partial(conforming, target) for target in ("edge", "ams", "quadcurl", "flow", "poisson", "lowest")}}

if __name__ == "__main__":
    if not set(sys.argv[2:]) <= set(TARGETS):
        sys.exit(f"the targets are {', '.join(TARGETS)}")
    for chosen in sys.argv[2:] or "1234567":
        TARGETS[chosen]()
