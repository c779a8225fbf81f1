"""Periodic and Bloch conditions. Expected values are closed forms."""
import cmath
import itertools
import math
from pathlib import Path

import pytest
from harness import ROOT, gmsh, grid, problem, refusal, run, runs, triangles, write_msh
from pytest import approx

X, Y, Z = (f'periodic "{axis}min", "{axis}max"' for axis in "xyz")
BOTH = f"{X}\n{Y}"
BLOCH = f"{X}, phase = exp(1i)\n{Y}, phase = exp(-2i)"
WAVE = "exp(1i*(x - 2*y))*(2 + sin(2*pi*x)*cos(2*pi*y))"
STRIP = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
Periodic Curve{2} = {4} Translate{1, 0, 0};
Physical Curve("walls") = {1, 3}; Physical Surface("all") = {1};
"""
ON_A_STRIP = ('domain {}\nunknown u: scalar in {}\noperator -laplace\nsource 5*pi^2*sin(pi*y)*cos(2*pi*x)\nboundary "walls": u = 0\n{}\n'
              "solve\nreport side = at(u, [0, 0.5])")


@pytest.mark.parametrize("operator, shape, space, exact, sides, rate", [
    ("-laplace + I", "scalar", "rda(3)", "sin(2*pi*x + 1)*exp(y)", X, 3),
    ("-laplace + I", "scalar", "lagrange(2)", "sin(pi*x + 1)*exp(y)", f"{X}, phase = -1", 2),
    ("-laplace + I", "scalar", "dg(2)", "2^x*cos(2*pi*y)", f"{X}, phase = 2\n{Y}", 2),
    ("-(2 + sin(2*pi*x))*laplace + convection([1, 2]) + I", "complex scalar", "rda(3)", WAVE, BLOCH, 3),
    ("-laplace", "complex scalar", "lagrange(3)", WAVE, BLOCH, 3),
    ("laplace^2 + I", "complex scalar", "lagrange(3)", WAVE, BLOCH, 2),
    ("elasticity(1000, 1) + I", "vector", "lagrange(2)", "curl(sin(2*pi*x)*y^3)", X, 2),
    ("curl^2 + I", "vector", "rda(3)", "[sin(2*pi*(x + y)) + 1, cos(2*pi*x)]", BOTH, 3),
    ("curl^2", "vector", "rda(3)", "curl(sin(2*pi*x)*exp(y))", X, 3),
    ("curl^2 + I", "complex vector", "rda(3)", f"[1, 2i]*{WAVE}", BLOCH, 3),
    ("curl^2 + I", "complex vector", "edge(3)", f"[1, 2i]*{WAVE}", BLOCH, 3),
    ("curl^4 + I", "vector", "edge(3)", "[sin(2*pi*(x + y)) + 1, cos(2*pi*x)]", BOTH, 2),
])
def test_rates(operator, shape, space, exact, sides, rate):
    coarse, fine = runs("param N in [10, 20]\n" + problem(grid("N"), space, exact, operator, sides, shape))
    assert fine["warnings"] == [] and fine["rates"]["energy"] > rate - 0.25 and fine["rates"]["l2"] > rate - 0.25


def test_patches_reach_across_the_seam():
    """On a grid that is periodic both ways all places are alike, so moving the solution by whole cells changes no error."""
    first, moved = (run(problem(grid(10), "rda(3)", f"exp(sin(2*pi*(x + {step})))*cos(2*pi*y)", "-laplace + I", BOTH, "scalar")) for step in (0, 0.3))
    assert moved["errors"] == approx(first["errors"], rel=1e-6) and moved["estimate"] == approx(first["estimate"], rel=1e-6)


@pytest.mark.parametrize("space, count", [("rda(2)", 32), ("lagrange(2)", 64), ("dg(1)", 96)])
def test_joined_nodes_count_once(space, count):
    assert run(problem(grid(4), space, "1", "-laplace + I", BOTH, "scalar"))["unknowns"] == count


def lattice(q, count):
    return sorted(sum((k + 2 * math.pi * g) ** 2 for k, g in zip(q, shift)) for shift in itertools.product(range(-2, 3), repeat=len(q)))[:count]


@pytest.mark.parametrize("domain, space", [(grid(16), "rda(5)"), ("box([0, 0], [1, 1], size = 0.2)", "lagrange(5)"), (grid(5, 2, ', shape = "box"'), "dg(5)")])
def test_empty_lattice(domain, space):
    row = run(f"domain {domain}\nunknown u: complex scalar in {space}\noperator -laplace\n{BLOCH}\neigen(count = 3)\n"
              "report turn = at(u, [0.9, 0.5])/at(u, [0.2, 0.5])")
    assert row["eigenvalues"] == approx(lattice([1, -2], 3), rel=1e-5) and "eigenvalues_im" not in row
    assert complex(*row["values"]["turn"].values()) == approx(cmath.exp(0.7j), abs=1e-5)


@pytest.mark.parametrize("space, q", [("rda(4)", [1, -2]), ("edge(4)", [1, -2]), ("edge(4)", [1, 0.5, 0])])
def test_bands_of_maxwell(space, q):
    sides = "\n".join(f"{side}, phase = exp({k}i)" for side, k in zip((X, Y, Z), q))
    row = run(f"domain {grid(10 if len(q) == 2 else 2, len(q))}\nunknown u: complex vector in {space}\noperator curl^2\n{sides}\neigen(count = 2)")
    assert row["eigenvalues"] == approx(lattice(q, 2) if len(q) == 2 else [1.25, 1.25], rel=1e-4)


@pytest.mark.parametrize("domain, space", [(grid(6, 3), "rda(3)"), ("box([0, 0, 0], [1, 1, 1], size = 0.3)", "lagrange(3)")])
def test_a_solid(domain, space):
    row = run(problem(domain, space, "exp(1i*(x + 2*y - z))", "-laplace", f"{X}, phase = exp(1i)\n{Y}, phase = exp(2i)\n{Z}, phase = exp(-1i)", "complex scalar"))
    assert row["errors"]["l2"] < 1e-3


@pytest.mark.parametrize("space", ["rda(2)", "lagrange(1)"])
def test_a_material_that_changes_at_the_seam(space):
    """A laminate conducts by the harmonic mean."""
    row = run(f"domain {grid(8)}\nunknown u: scalar in {space}\n{BOTH}\nlet k = if(x < 0.25, 10, 1)\nconstrain cells(u) = 0\n"
              "solve form(-k*laplace, u, v) + cells(k*diff(v, x)) = 0 for all v\nreport mean = cells(k*(1 + diff(u, x)))")
    assert row["values"]["mean"] == approx(1 / (0.025 + 0.75))


def test_flow_in_an_endless_channel():
    row = run(f"domain {grid(4)}\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\n{X}\noperator stokes\nsource [8, 0], 0\n"
              "constrain cells(p) = 0\nsolve\nreport fastest = at(u, [0, 0.5])")
    assert row["values"]["fastest"] == approx([1, 0])


def test_a_start_from_before_the_join_goes_round():
    row = run(f"domain {grid(12)}\nunknown u: scalar in dg(3)\nset u = sin(2*pi*x)\n{BOTH}\noperator convection([1, 0])\n"
              'evolve(until = 1.25, steps = 400, scheme = "midpoint")\nreport off = norm(u + cos(2*pi*x))')
    assert row["values"]["off"] < 1e-3


def test_held_data_that_change_at_a_seam():
    row = run(problem(grid(8), "lagrange(4)", "t*exp(1i*x)*(1 + y)", "-laplace", f"{X}, phase = exp(1i)", "complex scalar", "evolve(until = 1, steps = 4)"))
    assert row["errors"]["l2"] < 1e-7


def test_a_constraint_with_a_phase():
    row = run(problem(grid(8), "lagrange(4)", "exp(1i*x)", "-laplace - I", f"{X}, phase = exp(1i)\n{Y}\nconstrain cells(exp(-1i*x)*u) = 1", "complex scalar"))
    assert row["errors"]["l2"] < 1e-7


HEATED = f"""domain {grid(10)}
unknown u: complex scalar in lagrange(3)
unknown T: {{}}
{X}, phase = exp(1i)
operator -laplace on u
source exp(1i*x)*sin(pi*y)*(1 + pi^2)
solve
"""


@pytest.mark.parametrize("space", ["lagrange(4)", "dg(4)", "rda(5)"])
def test_a_real_field_beside_a_bloch_wave_is_plainly_periodic(space):
    row = run(HEATED.format(f"scalar in {space}") + """let ripple = sin(2*pi*x + 1)*y*(1 - y)
operator -laplace on T
source abs(u)^2 - laplace(ripple)
solve
report off = norm(T - ripple - y*(1 - y)/4 - sin(pi*y)^2/(4*pi^2))""")
    assert row["values"]["off"] < 2e-4


@pytest.mark.parametrize("shape, lines, expected", [
    ("scalar in lagrange(4)", "operator -laplace on T\nboundary free\neigen(count = 1, near = 39.4)\nreport a = eigenvalues[0]", 4 * math.pi ** 2),
    ("scalar in dg(4)", "operator -laplace on T\nboundary free\neigen(count = 1, near = 1i)\nreport a = 1 + abs(eigenvalues[0])", 1),
    ("scalar in lagrange(4)", "operator -laplace on T\nboundary free\nsource cos(2*pi*x)\nconstrain cells(T) = 1\nsolve\n"
     "report a = at(T, [1, 0.5])", 1 + 0.25 / math.pi ** 2),
    ("vector in edge(4)", "operator curl^2 on T\neigen(count = 1)\nreport a = eigenvalues[0]", math.pi ** 2)])
def test_other_statements_for_a_real_field_beside_a_bloch_wave(shape, lines, expected):
    assert run(HEATED.format(shape) + lines, rough=True)["values"]["a"] == approx(expected, rel=1e-5)


def test_heat_that_is_declared_complex_is_warned_of():
    row = runs(HEATED.format("complex scalar in lagrange(3)") + "operator -laplace on T\nsource abs(u)^2\nsolve")[0]
    assert "declare it without 'complex'" in row["warnings"][0]


def test_adapt_keeps_the_seams():
    row = run(f"domain {grid(2)}\nunknown u: complex scalar\noperator -laplace\n{BLOCH}\nadapt(tolerance = 1e-6)\neigen(count = 2)\nend")
    for value, bar, expected in zip(row["eigenvalues"], row["uncertainty"]["eigenvalues"], lattice([1, -2], 2)):
        assert abs(value - expected) <= bar <= 1e-6 * expected


def test_a_band_that_decays_is_not_called_false():
    row = run(f"""domain grid([0, 0], [1, 0.1], [12, 2])
unknown u: complex vector in rda(4)
{X}, phase = exp(1i*(1 + 0.3i))
{Y}, phase = exp(0.1i*(2 - 0.5i))
operator curl^2
eigen(count = 1)""")
    assert row["eigenvalues"][0] + 1j * row["eigenvalues_im"][0] == approx((1 + 0.3j) ** 2 + (2 - 0.5j) ** 2, rel=1e-7)


def test_a_low_band_round_a_conductor_is_right_or_warned_of():
    """The curl of the field solves the scalar problem with a free hole."""
    Path("hole.geo").write_text((ROOT / "examples" / "crystal.geo").read_text().replace("BooleanFragments{ Surface{1, 2}; Delete; }{}",
                                "BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };").replace('Physical Surface("rod") = {2};', ""))
    script = ('domain mesh("hole.geo", size = 0.08, order = 3)\nunknown u: complex {}\noperator {}\nperiodic "bottom", "top"\n'
              'periodic "left", "right", phase = exp(1i)\n{}')
    expected = run(script.format("scalar in lagrange(4)", "-laplace\nboundary free", "eigen(count = 1)"))["eigenvalues"]
    assert run(script.format("vector in edge(4)", "curl^2", "eigen(count = 1)"))["eigenvalues"] == approx(expected, rel=1e-5)
    fitted = runs(script.format("vector in rda(4)", "curl^2", "eigen(count = 1)"))[0]
    assert fitted["eigenvalues"] == approx(expected, rel=1e-2)
    run(script.format("vector in rda(4)", "curl^2 + I", "source [0, exp(1i*x)]\nsolve"))


def test_a_hexagon_has_three_periods():
    corners = "".join(f"Point({i + 1}) = {{{math.cos(i * math.pi / 3)!r}, {math.sin(i * math.pi / 3)!r}, 0}};\n" for i in range(6))
    lines = "".join(f'Line({i + 1}) = {{{i + 1}, {(i + 1) % 6 + 1}}}; Transfinite Curve{{{i + 1}}} = 7; Physical Curve({i + 1}) = {{{i + 1}}};\n' for i in range(6))
    Path("six.geo").write_text(corners + lines + "Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Physical Surface(9) = {1};\n")
    script = ('domain mesh("six.geo", size = 0.2)\nunknown u: complex scalar in {}\noperator -laplace\nperiodic 4, 1, phase = exp(1.5i*0.4)\n'
              "periodic 5, 2\nperiodic 6, 3, phase = exp({}i*0.4)\neigen(count = 1)")
    for space in ("rda(4)", "lagrange(3)"):
        assert run(script.format(space, -1.5))["eigenvalues"] == approx([0.16], rel=1e-6)
    assert "contradict one another" in refusal(script.format("rda(4)", 1))


# ---- Files ----


@pytest.mark.parametrize("saved_as", [None, "msh41", "msh22"])
@pytest.mark.parametrize("space", ["rda(3)", "lagrange(3)"])
def test_sides_from_a_file(saved_as, space):
    Path("strip.geo").write_text(STRIP)
    named = 'Physical Curve("ends") = {2, 4};\n' * (saved_as == "msh22")  # or Gmsh leaves the pairs out
    domain = gmsh(STRIP + named, "strip.msh", "-2", "-clmax", "0.05", "-format", saved_as) if saved_as else 'mesh("strip.geo", size = 0.05)'
    assert run(ON_A_STRIP.format(domain, space, "periodic"))["values"]["side"] == approx(1, rel=1e-3)
    assert "declares periodic sides" in refusal(ON_A_STRIP.format(domain, space, ""))
    assert run(ON_A_STRIP.format(domain, space, "boundary u = 0"))["values"]["side"] == approx(0, abs=1e-3)


def test_pairs_of_nodes_in_an_older_file():
    nodes, cells = triangles(8)
    sides = [(1, group, (9 * j + i, 9 * j + 9 + i)) for group, i in ((5, 0), (6, 8)) for j in range(8)]
    domain = write_msh("old.msh", nodes, sides + cells)
    text = Path("old.msh").read_text().replace(" 1 2 6 1 ", " 1 2 6 2 ")
    Path("old.msh").write_text(text + "$Periodic\n1\n1 2 1\n9\n" + "".join(f"{9 * j + 9} {9 * j + 1}\n" for j in range(9)) + "$EndPeriodic\n")
    assert run(ON_A_STRIP.replace('"walls": ', "").format(domain, "lagrange(4)", "periodic"))["values"]["side"] == approx(1, rel=1e-3)


# ---- Errors ----


@pytest.mark.parametrize("lines, message", [
    ('periodic "xmin", "ymax"', "has no partner at"),
    ('periodic "xmin", "xmin"', "on both periodic sides"),
    (f'{X}\nperiodic "xmin", "ymax"', "joined to another already"),
    ('periodic "xmin"', "joins two groups"),
    ("periodic", "declares no periodic sides"),
    (f"{X}, phase = 0", "cannot be zero"),
    (f"{X}, phase = x", "plain number"),
    (f"{X}, phase = 1i", "'u' is real"),
    (f'{X}\nboundary "xmin": u = 1', "joined to its periodic partner"),
    (f"adapt(tolerance = 0.1)\n{X}\nsolve\nend", "join the sides before"),
    (BOTH, "constrain cells(u) = 0"),
])
def test_refusals(lines, message):
    assert message in refusal(f"domain {grid(6)}\nunknown u: scalar in rda(2)\noperator -laplace\nsource 1\n{lines}\nsolve")


def test_sides_with_other_faces_are_located():
    Path("strip.geo").write_text(STRIP.replace("Periodic Curve{2} = {4} Translate{1, 0, 0};",
                                               "Transfinite Curve{2} = 4; Transfinite Curve{4} = 3; Physical Curve(7) = {4}; Physical Curve(8) = {2};"))
    assert "the face at (0, 0.25) has no partner at (1, 0.25)" in refusal(ON_A_STRIP.format('mesh("strip.geo", size = 0.2)', "dg(1)", "periodic 7, 8"))


def test_a_condition_that_the_join_undoes():
    row = runs(f'domain {grid(6)}\nunknown u: scalar in rda(2)\noperator -laplace\nboundary u = 0\nboundary "xmin": u = 1\n{X}\nsolve')[0]
    assert "a later line joins these faces" in row["warnings"][0]
