"""`adapt` on solutions that the space holds, whose residuals and changes are all round-off."""
import pytest
from harness import grid, run, runs

# Pure bending in plane strain, with lambda = mu = 1: the stress is 8/3 y, and the tip sinks by L^2/2.
BEAM = """domain grid([0, -0.5], [{length}, 0.5], [{cells}, 1])
unknown u: vector {space}
operator elasticity(1, 1)
boundary free
boundary "xmin": u = [0, -y^2/6]
boundary "xmax": stress(u, 1, 1)*n = [8/3*y, 0]
adapt(tolerance = {tolerance})
  solve
  report tip = at(u[1], [{length}, 0]), top = at(stress(u, 1, 1)[0][0], [{length}/2, 0.5])
end
"""


@pytest.mark.parametrize("length, space, tolerance", [(100, "", 1e-7), (1000, "", 1e-5), (300, "in lagrange(2)", 1e-6), (300, "in dg(3)", 1e-5)])
def test_slender_beam(length, space, tolerance):
    row = run(BEAM.format(length=length, cells=length // 4, space=space, tolerance=tolerance))
    for name, truth in {"tip": -length**2 / 2, "top": 4 / 3}.items():
        assert abs(row["values"][name] - truth) <= row["uncertainty"][name] <= tolerance * abs(truth)


@pytest.mark.parametrize("space", ["lagrange(2)", "dg(4)", "dg(6)", "rda(3)"])
def test_last_digits_of_a_level_are_no_singularity(space):
    row = runs(f"domain {grid(4)}\nunknown u: scalar in {space}\noperator -laplace\nsource -2\nboundary u = 1e6 + x^2 + x*y\n"
               "adapt(tolerance = 1e-10)\nsolve\nreport slope = at(diff(u, x), [0.3, 0.4])\nend")[0]
    assert abs(row["values"]["slope"] - 1) <= min(row["uncertainty"]["slope"], 1e-4) and "round-off" in row["warnings"][0]
