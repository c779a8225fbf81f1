"""Each operator of the standard library reproduces polynomials and converges at its rate."""
import pytest
from harness import SQUARE, grid, poisson, problem, refusal, run, runs, slow_if

POLYNOMIAL = {"scalar": "(1 + x - 2*y + Z)^{m}", "vector": "vector((1 + x - 2*y + Z)^{m}, (x + y)^{m} - Z, x*Z^({m} - 1))"}
SMOOTH = {"scalar": "sin(2*x + Z)*exp(y)", "vector": "vector(sin(2*x + Z)*exp(y), cos(x + 2*y), sin(y - Z))"}
PRELUDE = "let Z = if(dim == 3, z, 0)\nlet vector(a, b, c) = if(dim == 3, [a, b, c], [a, b])\n"

# operator, shape, order, rate of the energy error, a natural condition for one side, and the pressure's part if any
CASES = [("curl^4 + I", "vector", 3, 2, "cross(curl^2(u), n), cross(curl^3(u), n)", ""),
         ("curl^2 + I", "vector", 2, 2, "cross(curl(u), n)", ""),
         ("-laplace", "scalar", 2, 2, "dot(grad(u), n) + (1 + y)*u", ""),
         ("laplace - I", "vector", 2, 2, "grad(u)*n", ""),
         ("laplace^2", "scalar", 3, 2, "u, laplace(u)", ""),
         ("(2 + x)*I", "scalar", 2, 3, "", ""),
         ("convection(vector(1, 0.5, -0.3)) + I", "scalar", 2, 2.5, "", ""),
         ("elasticity(2, 1)", "vector", 2, 2, "stress(u, 2, 1)*n", ""),
         ("stokes", "vector", 2, 2, "dn(u) - p*n", "x*y"),
         ("mixed_curl^4", "vector", 3, 2, "", "x*y")]


def script(case, domain, kind, solution, natural):
    operator, shape, m, _, condition, pressure = case
    more = f'boundary "xmax": {condition}' if natural and condition else "constrain cells(p) = 0.25" if operator == "stokes" else ""
    if pressure:
        more = f"unknown p: scalar in {kind}({m})\nexact p = {pressure}\n{more}"
    return PRELUDE + problem(domain, f"{kind}({m})", solution[shape].format(m=m), operator, more, shape)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
@pytest.mark.parametrize("dim, kind, n, natural", [(2, "rda", 6, False), (2, "rda", 6, True), (2, "dg", 2, True), (3, "rda", 3, True), (3, "dg", 1, False)])
def test_polynomials(case, dim, kind, n, natural):
    errors = runs(script(case, grid(n, dim), kind, POLYNOMIAL, natural))[0]["errors"]
    assert errors.get("l2_u", errors["l2"]) < 2e-8 and errors["energy"] < 1e-6


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
@pytest.mark.parametrize("dim, sizes", [(2, [12, 24]), (3, [4, 6])])
def test_rates(case, dim, sizes):
    assert run(f"param N in {sizes}\n" + script(case, grid("N", dim), "rda", SMOOTH, False))["rates"]["energy"] > case[3] - 0.2


@pytest.mark.parametrize("solver", ["klu", "umfpack", "multigrid"])
def test_solvers_agree(solver):
    row = run(problem(grid(24)), "--solver", solver)
    assert row["solver"] == solver and row["errors"] == pytest.approx(run(problem(grid(24)), "--solver", "cholmod")["errors"], rel=1e-4)


def test_auto_chooses_by_size():
    assert [row["solver"] for row in runs("param N in [8, 32]\n" + problem(grid("N")))] == ["klu", "supernodal"]


@pytest.mark.parametrize("domain", [grid(24), "box([0, 0, 0], [1, 1, 1], size = 0.17)"])
def test_threads_do_not_change_the_result(domain):
    script = PRELUDE + problem(domain, exact=SMOOTH["vector"], action='solve\nwrite "a{k}.mtx"\nwrite "b{k}.mtx": load')
    for count in ("1", "3"):
        run(f"param k = {count}\n{script}", "--threads", count)
    assert open("a1.mtx").read() == open("a3.mtx").read() and open("b1.mtx").read() == open("b3.mtx").read()


@pytest.mark.parametrize("operator, shape, exact, rate, steps, growth", [
    ("-laplace", "scalar", "sin(3*x)*exp(y)", 2.9, 15, 1.6), ("laplace^2", "scalar", "sin(3*x)*exp(y)", 1.9, 20, 1.8),
    slow_if(True, "curl^4 + I", "vector", SQUARE, 1.9, 180, 2.2)], ids=["second order", "fourth order", "split"])
def test_multigrid_steps_grow_as_documented(operator, shape, exact, rate, steps, growth):
    """The table in docs/method.md. Steps are counted in fives, and only those of the Laplacian are nearly constant."""
    coarse, fine = runs("param N in [32, 96]\n" + problem(grid("N"), exact=exact, operator=operator, shape=shape), "--solver", "multigrid")
    assert coarse["iterations"] == pytest.approx(steps, rel=0.05, abs=5)
    assert 0 < fine["iterations"] <= growth * coarse["iterations"] and fine["rates"]["energy"] > rate


def test_multigrid_on_whole_cells():
    script = poisson(grid(20), "dg(2)", "sin(3*x)*y")
    assert run(script, "--solver", "multigrid")["errors"] == pytest.approx(run(script)["errors"], rel=1e-4)


def test_multigrid_says_when_it_fails():
    assert "did not converge" in refusal(problem(grid(10), "dg(4)", more="penalty divergence = 0"), "--solver", "multigrid")


def test_flux_is_continuous_where_the_coefficient_jumps():
    script = problem(grid(8), "rda(2)", "", "-if(x < 0.5, 1, 4)*laplace", 'boundary dn(u) = 0\nboundary "xmin", "xmax": u = x', "scalar")
    assert run(script + "report middle = at(u, [0.5, 0.3])")["values"]["middle"] == pytest.approx(0.8, abs=1e-11)


@pytest.mark.parametrize("operator, shape", [("-k*laplace", "scalar"), ("k*elasticity(0, 0.5)", "vector")])
def test_soft_side_does_not_lock(operator, shape):
    """Beside a part a million times as stiff, the soft one has its own solution with zero data."""
    load, part = ("1", "u") if shape == "scalar" else ("[1, x]", "u[0]")
    soft = "abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25"
    both = problem(grid(32), "rda(2)", "", operator, f"source if({soft}, {load}, 0)", shape)
    alone = problem("grid([0.25, 0.25], [0.75, 0.75], 8)", "dg(4)", "", operator, f"source {load}", shape)
    values = [run(f"let k = {k}\n{script}report mean = cells({part})")["values"] for k, script in ((f"if({soft}, 1, 1e6)", both), (1, alone))]
    assert values[0] == pytest.approx(values[1], rel=5e-3)


def test_sign_of_a_chosen_penalty_follows_the_coefficient():
    """The coefficient has the other sign at the origin, which is outside the domain."""
    script = problem("grid([2, 0], [3, 1], 8)", "rda(2)", "x^2 + y", "(1 - x)*laplace", "penalty mu1 = 30/h", "scalar")
    assert run(script)["errors"]["l2"] < 1e-10


@pytest.mark.parametrize("script, cause", [
    (poisson(grid(8), exact="", more="boundary dn(u) = 0\nsource cos(pi*x)"), "constrain cells(u) = 0"),
    (problem(grid(8), operator="stokes", more="unknown p: scalar in rda(2)"), "constrain cells(p) = 0"),
    (problem(grid(8), exact="", operator="curl^4", more="source [x, 0]"), "has a divergence")])
def test_singular_problems(script, cause):
    said = refusal(script)
    assert "singular" in said and cause in said
