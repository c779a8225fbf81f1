"""The same scripts under mpirun."""
import shutil
from pathlib import Path

import meshio
import numpy
import pytest
from harness import BUILD, DATA, ROOT, attempt, grid, number, poisson, problem, refusal, run, runs, slow_if, stored
from test_units import magnetostatics, poiseuille
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

needs_petsc = pytest.mark.skipif(not (BUILD / "rdac-petsc.so").exists(), reason="built without PETSc")


def on(ranks, **environment):
    """Other tests share the cores, so a rank that waits must give its own away."""
    return {"launcher": ["mpirun", "--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", "1", "-n", str(ranks)], "timeout": 100,
            "environment": {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"} | environment}


def example(name, *settings):
    return (ROOT / "examples" / f"{name}.rda").read_text(), [f"--set={setting}" for setting in settings]


CASES = {"square": example("quadcurl_square", "m=3", "N=16"), "cube": example("quadcurl_cube", "m=2", "N=4,8"), "own": example("own_form", "N=8")}
OTHERS = {"time": example("quadcurl_time", "steps=20"), "newton": example("bratu"), "stokes": example("stokes"),
          "corner": (problem(stored("lshape-8.msh"), action="solve\nreport a = at(u, [0.3, 0.3])[0], b = stability(u)"), []),
          "loop": (poisson(grid(8), exact="", action="set u = 0\nwhile norm(u) < 0.1\nsource 1 + 30*norm(frozen(u))\n"
                                                     "solve\nreport a = norm(u)\nend"), []),
          "eigen": (poisson(grid(12), exact="", action="eigen(count = 3)"), []),
          "lagrange": (poisson(grid(6), "lagrange(3)", "sin(x + t)*exp(y)", action="evolve(until = 1, steps = 4)"), []),
          "taylor-hood": (f"domain {grid(6)}\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\noperator stokes + convection(u)\n"
                          'boundary "ymax": u = [1, 0]\nconstrain cells(p) = 0\nsolve\nreport a = norm(u), b = norm(p)', []),
          "edge": (problem("ball([0, 0, 0], 1, size = 0.7)", "edge(2)", "[y*z, x^2, sin(x)]", "curl^2"), []),
          "edge modes": (problem(stored("lshape-8.msh"), "edge(3)", "", "curl^4", action="eigen(count = 3)"), [])}


@needs_petsc
@pytest.mark.parametrize("name, ranks", [slow_if(name == "cube" and ranks != 2, name, ranks) for name in CASES for ranks in (1, 2, 3)] + [(name, 2) for name in OTHERS])
def test_same_as_serial(name, ranks):
    script, settings = (CASES | OTHERS)[name]
    for ours, serial in zip(runs(script, *settings, **on(ranks)), runs(script, *settings), strict=True):
        for key in ("unknowns", "nonzeros", "errors", "values", "eigenvalues"):
            assert ours[key] == pytest.approx(serial[key], rel=1e-4, abs=1e-11), key
        assert ours.get("estimate") == pytest.approx(serial.get("estimate"), rel=1e-3 if ours["cells"] < 1200 else 0.3, abs=1e-5)


@needs_petsc
def test_data_in_and_curves_out():
    Path("k.csv").write_text("x;k\n0;1,5\n1;2,5\n")
    start = f"domain {grid(8)}\nunknown u: scalar in rda(3)\n"
    run(start + 'set u = x*(1 - x)*y\nwrite "saved.vtu"')
    script = (start + 'set u = read("saved.vtu")\nreport top = maximum(u), place = argmax(u), k = cells(table("k.csv", x)), noise = cells(x*random(3))\n'
              'write "line.csv": u, line = [[0, 1], [1, 0]], points = 5\nplot "line.png": u, line = [[0, 1], [1, 0]]\nplot "u.png": u, contours = 5')
    serial = run(script)["values"]
    pictures = [Path(name).read_bytes() for name in ("line.png", "u.png")]
    for name in ("line.csv", "line.png", "u.png"):
        Path(name).unlink()

    values = run(script, **on(2))["values"]
    assert values.pop("place") == pytest.approx([0.5, 1], abs=1e-6)
    assert values == pytest.approx({"top": 0.25, "k": 2, "noise": serial["noise"]}, rel=1e-9)
    x, _, u = numpy.loadtxt("line.csv", delimiter=",", skiprows=1).T
    assert u == pytest.approx(x * (1 - x)**2, abs=1e-10)
    assert [len(Path(name).read_bytes()) for name in ("line.png", "u.png")] == pytest.approx(list(map(len, pictures)), rel=0.01)


@needs_petsc
def test_adapt_is_refused():
    assert "does not work on several ranks" in refusal(poisson(grid(4), action="adapt(tolerance = 1e-3)\nsolve\nend"), **on(2))


@needs_petsc
@pytest.mark.parametrize("solver", ["mumps", "multigrid"])
@pytest.mark.parametrize("domain, more", [
    (f'mesh("{DATA}/shapes/square-hole.geo", size = 0.08)', "source [x*y, 1]\nboundary cross(u, n) = cross([if(x < 0.375, 1, 0), 0], n)"),
    (f'mesh("{DATA}/shapes/square-hole.geo", size = 0.08)', "source [x*y - y, x]\nboundary cross(curl^2(u), n) = 0, cross(curl^3(u), n) = 0"),
    (f'mesh("{DATA}/shapes/fichera.geo", size = 0.35)', "source [x*y - y, x + z, 1]")], ids=["rim", "cut", "solid"])
def test_split_is_the_same_as_in_serial(domain, more, solver):
    script = problem(domain, "rda(2)", "", more=more, action="solve\nreport size = norm(u), swirl = norm(curl(u))")
    ours = runs(script, "--solver", solver, **on(2))[0]
    assert ours["solver"] == solver and ours["values"] == pytest.approx(runs(script)[0]["values"], rel=1e-3)
    assert (ours["iterations"] > 1) == (solver == "multigrid")


@needs_petsc
@pytest.mark.parametrize("space, sizes, ranks", [("rda(3)", [24, 72], 2), ("rda(2, full = x < 0.2)", [12, 36], 3)], ids=["fitted", "some whole"])
def test_multigrid(space, sizes, ranks):
    """A direct solve would take no steps, and smoothing alone three times as many on the finer mesh."""
    script = f"param N in {sizes}\n" + poisson(grid("N"), space, "sin(3*x)*exp(y)")
    coarse, fine = ours = runs(script, "--solver", "multigrid", **on(ranks))
    assert 5 < fine["iterations"] <= 1.6 * coarse["iterations"]
    for row, direct in zip(ours, runs(script, "--solver", "cholmod"), strict=True):
        assert row["solver"] == "multigrid" and row["errors"] == pytest.approx(direct["errors"], rel=1e-4)


@needs_petsc
@pytest.mark.parametrize("ranks, threads", [(2, 2), (5, 1)])
def test_steps_hardly_depend_on_the_ranks(ranks, threads):
    """Three levels, on which the sweeps are those of a serial run but for their order."""
    script = problem(grid(56), "rda(2)", "[sin(3*x)*exp(y), x*cos(2*y)]", "elasticity(2, 1)")
    ours, serial = runs(script, "--solver=multigrid", f"--threads={threads}", **on(ranks))[0], run(script, "--solver=multigrid")
    assert abs(ours["iterations"] - serial["iterations"]) <= 5 and ours["errors"] == pytest.approx(serial["errors"], rel=1e-3)


@needs_petsc
def test_multigrid_of_petsc_when_it_has_options():
    done = attempt(poisson(grid(24)), "--solver=multigrid", **on(2, PETSC_OPTIONS="-ksp_view -mg_levels_ksp_max_it 2"))
    assert done.returncode == 0 and "type: mg" in done.stderr


@needs_petsc
@pytest.mark.parametrize("first, second", [("lagrange(2)", "rda(3, patch = 60)"), ("rda(2)", "lagrange(3)"), ("dg(2)", "rda(2)")])
def test_a_field_is_fetched_where_it_is_read(first, second):
    """As a coefficient in the halo of another space, across faces, as a start, at a point, and whole in a file."""
    script = f"""domain {grid(12)}
unknown k: scalar in {first}
unknown u: scalar in {second}
set k = 1 + x*y
operator -k*laplace + u^2*I on u
exact u = x^2 - y
set u = k
solve
report at_corner = at(k*u, [0.99, 0.02]), jumps = inner_faces(dot(jump(k*n), jump(k*n)))
write "k.msh": k
"""
    row = run(script, **on(3))
    assert row["errors"]["l2"] < 1e-10
    assert row["values"] == pytest.approx({"at_corner": (1 + 0.99*0.02)*(0.99**2 - 0.02), "jumps": 0}, abs=1e-10)
    written = meshio.read("k.msh")
    assert written.point_data["k"].ravel() == pytest.approx(1 + written.points[:, 0]*written.points[:, 1], abs=1e-10)
    assert written.points.min(axis=0)[:2] == pytest.approx([0, 0]) and written.points.max(axis=0)[:2] == pytest.approx([1, 1])


CONFORMING = {"scalar": ("lagrange", "scalar", "laplace", "sin(x + 2*y*z)"),
              "vector": ("lagrange", "vector", "elasticity(2, 1)", "[sin(y + z), cos(x*z), exp(x - y)]"),
              "edge": ("edge", "vector", "curl^2 + I", "[sin(y + z), cos(x*z), exp(x - y)]")}


def conforming(kind, cells, order):
    space, shape, operator, exact = CONFORMING[kind]
    return problem(grid(cells, 3), f"{space}({order})", exact, operator, shape=shape)


@needs_petsc
@pytest.mark.parametrize("kind, order, ranks", [("scalar", 1, 3), ("scalar", 3, 2), ("vector", 2, 2), ("edge", 1, 2), slow_if(True, "edge", 2, 3)])
def test_conforming_multigrid(kind, order, ranks):
    script = "param N in [4, 9]\n" + conforming(kind, "N", order)
    coarse, fine = ours = runs(script, "--solver", "multigrid", **on(ranks))
    assert 5 < fine["iterations"] <= 1.6 * coarse["iterations"]
    for row, direct in zip(ours, runs(script, "--solver", "cholmod"), strict=True):
        assert row["solver"] == "multigrid" and row["errors"] == pytest.approx(direct["errors"], rel=1e-5)


@needs_petsc
@pytest.mark.parametrize("kind, cells", [("scalar", 36), ("vector", 25), ("edge", 19)])
def test_algebraic_multigrid_without_mpirun(kind, cells):
    """A factorised order 1 would take two steps. The exact solution lies in the space."""
    space, shape, operator, _ = CONFORMING[kind]
    exact = "1 + x - 2*y" if shape == "scalar" else "[1 + y, z - x, 2 - y]"
    row = run(problem(grid(cells, 3), f"{space}(1)", exact, operator, shape=shape))
    assert row["solver"] == "multigrid" and 5 < row["iterations"] < 30 and row["errors"]["l2"] < 1e-8


@needs_petsc
@pytest.mark.parametrize("cells, order, launch", [(36, 1, {}), (6, 2, on(2))], ids=["serial", "ranks"])
def test_algebraic_multigrid_solves_nothing_singular(cells, order, launch):
    script = poisson(grid(cells, 3), f"lagrange({order})", "", more="source x - 0.5\nboundary dn(u) = 0")
    assert "singular" in refusal(script, "--solver", "multigrid", **launch)


@needs_petsc
def test_unknowns_with_different_halos():
    """The narrow patches of p must be fitted on more cells than its own halo has, for the rows of the wide ones of u."""
    script = problem(grid(12), "rda(3, patch = 60)", "[y^3, x^2]", "stokes", "unknown p: scalar in rda(1)\nexact p = x - y\nconstrain cells(p) = 0")
    assert run(script, **on(3))["errors"]["l2"] < 1e-10


@needs_petsc
@pytest.mark.parametrize("script, within", [(poiseuille(1e21), 1e-10), (poiseuille(1e-13), 1e-10), (magnetostatics(1e-12, 1e5), 1e-4)],
                         ids=["stiff", "thin", "curl"])
def test_units_of_a_saddle_point(script, within):
    assert max(run(script, **on(2))["values"].values()) < within


@needs_petsc
def test_pivots_of_a_split_saddle_point():
    script = example("quadcurl_mixed", "N=16,32")
    assert run(script[0], *script[1], **on(2))["rates"]["l2_u"] > 5


@needs_petsc
def test_mumps_without_mpirun():
    assert run(poisson(grid(8), more="solver mumps"))["errors"]["l2"] < 1e-12


@needs_petsc
def test_petsc_options():
    row = run(poisson(grid(8)), **on(2, PETSC_OPTIONS="-ksp_type gmres -pc_type jacobi"))
    assert row["iterations"] > 5 and row["errors"]["l2"] < 1e-7


@needs_petsc
def test_small_penalty():
    assert "too small" in runs(problem(grid(8), more="penalty eta = 1"), **on(2))[0]["warnings"][0]


@needs_petsc
def test_pieces():
    run(poisson(grid(8), exact="x*y", action='solve\nwrite "u.vtu"'), **on(3))
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName("u.pvtu")
    reader.Update()
    points, data = vtk_to_numpy(reader.GetOutput().GetPoints().GetData()), reader.GetOutput()
    assert vtk_to_numpy(data.GetPointData().GetArray("u")) == pytest.approx(points[:, 0] * points[:, 1], abs=1e-11)
    assert len(set(vtk_to_numpy(data.GetCellData().GetArray("cell")))) == 128


@needs_petsc
@pytest.mark.parametrize("more", ["source sqrt(1.9 - x - y)", "source q", 'write "absent/t.csv"', "assert 1 > 2"])
def test_one_message_and_no_hang(more):
    assert refusal(poisson(grid(16), more=more), **on(3)).count("error:") == 1


def test_without_the_module(tmp_path):
    for name in ("rdac", "CMakeCache.txt"):
        shutil.copy(BUILD / name, name)
    Path("stdlib").symlink_to(ROOT / "stdlib")
    alone = ["sh", "-c", 'shift; exec ./rdac "$@"', "sh"]
    assert attempt(poisson(grid(4)), launcher=alone).returncode == 0
    assert run(poisson(grid(4), more="solver mumps"), launcher=alone)["solver"] == "mumps"
    assert "Install petsc-dev" in refusal(poisson(grid(4), more="solver mumps"), launcher=alone, environment={"PETSC_OPTIONS": "-ksp_view"})


WAVE = "exp(1i*(2*x + y))"
COMPLEX = {"rda": problem(grid(10), "rda(3)", WAVE, "-laplace - (3 + 1i)*I", shape="complex scalar", action="solve\nreport a = cells(u)"),
           "edge": problem(grid(3, 3), "edge(2)", f"[0, z, {WAVE}]", "curl^2 + 1i*I", shape="complex vector", action="solve\nreport a = cells(u[2])"),
           "split": problem(grid(8), "rda(3)", f"[y*{WAVE}, x]", "curl^4 + (1 + 2i)*I", shape="complex vector", action="solve\nreport a = cells(u[0])"),
           "time": problem(grid(6), "lagrange(2)", "exp(1i*(x - t))", "-1i*laplace", shape="complex scalar",
                           action="evolve(until = 1, steps = 4)\nreport a = cells(u)"),
           "modes": problem(grid(8), "rda(3)", "", "-laplace + 5i*x*I", shape="complex scalar", action="eigen(count = 3, near = 30 + 1i)"),
           "damped": f"domain {grid(6)}\nunknown u: scalar in lagrange(2)\n"
                     "eigen(count = 2, near = 4i) form(-laplace, u, v) + cells((lambda + lambda^2)*u*v) = 0 for all v"}


@needs_petsc
@pytest.mark.parametrize("name", COMPLEX)
def test_complex_as_in_serial(name):
    ours, serial = run(COMPLEX[name], **on(2)), run(COMPLEX[name])
    assert ours["errors"] == pytest.approx(serial["errors"], rel=1e-4)
    assert number(ours["values"].get("a", 0)) == pytest.approx(number(serial["values"].get("a", 0)), rel=1e-7)
    for key in ("eigenvalues", "eigenvalues_im"):
        assert ours.get(key) == pytest.approx(serial.get(key), rel=1e-7)
