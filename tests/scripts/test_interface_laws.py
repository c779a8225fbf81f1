"""The law of an interface acts or is refused, and the face terms of a scheme are left alone."""
import pytest

from harness import refusal, run, triangles, write_msh

OPEN = 'boundary "joint": free\n'
CONTACT = "4*dot(jump(T*n), jump(v*n))"
LAW = f'inner_faces({CONTACT}, "joint")'
FORM = "form(-laplace, T, v)"
CELLS = "cells(dot(grad(T), grad(v)))"
PENALTY = "30/h*dot(jump(T*n), jump(v*n)) - dot(jump(T*n), avg(grad(v))) - dot(jump(v*n), avg(grad(T)))"
ENDS = " + ".join(f'outer_faces((30/h*v - dn(v))*(T - {value}) - dn(T)*v, "{side}")' for side, value in (("left", 1), ("right", 0)))
BY_HAND = f"{CELLS} + inner_faces({PENALTY}) + {ENDS}"
IN_SERIES = 1 / (1 + 1 / 4)


def slabs(space, shape="scalar"):
    """A unit square, with a joint at x = 0.5."""
    nodes, cells = triangles(6)
    cells = [(kind, 4 + (corners[0] % 7 > 2), corners) for kind, _, corners in cells]
    lines = [(1, group, (7 * row + column, 7 * row + 7 + column)) for group, column in ((1, 0), (2, 6), (3, 3)) for row in range(6)]
    domain = write_msh("joint.msh", nodes, cells + lines, [(1, 1, "left"), (1, 2, "right"), (1, 3, "joint"), (2, 4, "first")])
    return f"domain {domain}\nunknown T: {shape} {'in ' + space if space else ''}\n"


def wall(space, terms, more=""):
    return (slabs(space) + f'boundary free\nboundary "left": T = 1\nboundary "right": T = 0\n{more}'
            f'solve {terms} = 0 for all v\nreport flux = outer_faces(dn(T), "left")')


@pytest.mark.parametrize("space, terms, remedy", [
    ("", f"{FORM} + {LAW}", 'boundary "joint": free'),
    ("rda(2)", f"{FORM} + {LAW}", 'boundary "joint": free'),
    ("lagrange(2)", f"{FORM} + {LAW}", "dg or rda"),
    ("lagrange(2)", f"{CELLS} + {LAW}", "form(...)"),
    ("dg(2)", f"{BY_HAND} + {LAW}", "your penalty"),
    ("dg(2)", f'{FORM} + inner_faces({CONTACT} - avg(v), "joint")', "free"),
    ("dg(2)", f'{FORM} + inner_faces(dot(jump(T^4*n), jump(v*n)), "joint")', "free"),
    ("dg(2)", f"{FORM} + inner_faces((abs(x - 0.5) < 1e-9)*{CONTACT})", "free"),
    ("dg(2)", f'{FORM} + inner_faces(abs(jump(region("first")*n)[0])*{CONTACT})', "free"),
    ("lagrange(2)", f'{FORM} + inner_faces(30/h*dot(jump(T*n) - [1, 0], jump(v*n)), "joint")', "dg or rda")])
def test_a_law_on_a_shut_interface_is_refused(space, terms, remedy):
    said = refusal(wall(space, terms))
    assert "has no effect" in said and remedy in said


@pytest.mark.parametrize("space, shape, terms", [
    ("dg(2)", "vector", 'form(elasticity(1, 1), T, v) + inner_faces(jump(dot(T, n))*jump(dot(v, n)), "joint")'),
    ("lagrange(2)", "vector", 'form(elasticity(1, 1), T, v) + inner_faces(jump(dot(v, n)), "joint")'),
    ("edge(2)", "vector", 'form(curl^2 + I, T, v) + inner_faces(jump(cross(T, n))*jump(cross(v, n)), "joint")'),
    ("lagrange(3)", "scalar", 'form(plate(0.3), T, v) + inner_faces(jump(dn(T))*jump(dn(v)), "joint")')])
def test_so_are_springs_cracks_and_hinges(space, shape, terms):
    assert "has no effect" in refusal(slabs(space, shape) + f"solve {terms} = 0 for all v")


@pytest.mark.parametrize("space, terms, more, flux", [
    *((space, f"{FORM} + {LAW}", OPEN, IN_SERIES) for space in ("", "rda(2)", "dg(1)")),
    ("dg(2)", f'{BY_HAND} - inner_faces({PENALTY}, "joint") + {LAW}', "", IN_SERIES),
    ("lagrange(2)", f"{CELLS} + inner_faces({PENALTY})", "", 1),
    ("lagrange(2)", f'{CELLS} + inner_faces({PENALTY}, "joint")', "", 1),
    ("dg(2)", f"{FORM} + inner_faces({CONTACT})", "", 1),
    ("dg(2)", f'{FORM} + inner_faces(avg(region("first"))*{CONTACT})', "", 1),
    ("dg(2)", f'{FORM} + inner_faces({CONTACT}/h, "joint")', "", 1),
    ("lagrange(2)", f'{FORM} + inner_faces(jump(dn(T))*jump(dn(v)), "joint")', "", 1),
    ("dg(2)", f'{FORM} - inner_faces(avg(v), "joint")', "", 0.5),
    ("dg(2)", f'{FORM} + inner_faces(4*avg(T*v), "joint")', "", 1.5)])
def test_terms_that_do_what_was_meant(space, terms, more, flux):
    script = wall(space, terms, more)
    if terms.startswith(BY_HAND):  # which has the Dirichlet data among its terms
        script = "".join(line for line in script.splitlines(True) if not line.startswith("boundary"))
    assert run(script, rough=True)["values"]["flux"] == pytest.approx(flux, abs=1e-8)


def test_a_law_for_the_normal_part_acts_in_edge():
    """The field is constant, so the term is zero on it, but it is not idle."""
    row = run(slabs("edge(1)", "vector") + 'boundary free\nsolve form(curl^2 + I, T, v) + inner_faces(jump(dot(T, n))*jump(dot(v, n)), "joint")'
              " = cells(v[0]) for all v\nreport miss = norm(T - [1, 0])", rough=True)
    assert row["values"]["miss"] < 1e-9


@pytest.mark.parametrize("condition", ["dn(T) + 4*dot(jump(T*n), n) = 0", "dn(T) + 8*T = 8*avg(T)"])
def test_a_condition_cannot_look_across(condition):
    assert "c*dot(jump(T*n), jump(v*n))" in refusal(wall("dg(2)", FORM, f'boundary "joint": {condition}\n'))


def test_on_the_boundary_a_jump_has_one_side():
    assert run(wall("dg(2)", FORM, 'boundary "right": dn(T) + 4*dot(jump(T*n), n) = 0\n'))["values"]["flux"] == pytest.approx(IN_SERIES)
