"""Problems with known answers, on which the error bars of `adapt` and the plain estimate are judged.

They were chosen before the bars were tuned. Each answer is from a formula, a series, or the source beside it.
"""
import math
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
PI = math.pi

SQUARE = "grid([0, 0], [1, 1], 4)"
CUBE = "grid([0, 0, 0], [1, 1, 1], 2)"
DISC = "disc([0, 0], 1, size = 0.5)"
L_SHAPE = "polygon([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]], size = 0.5)"
L_ANGLE = "(3*pi/4 - atan2(x + y, y - x))"  # from 0 on the side along x
CORNER = f"(x^2 + y^2)^(1/3)*sin(2/3*{L_ANGLE})"
CORNER_ENERGY = 1.836226661875  # the integral of the square of its gradient
RING = f'mesh("{ROOT}/tests/data/ring.geo", size = 0.5)'  # of the radii 1 and 2

SLOPES = "dot(grad(u), grad(u))"
CURLS = "dot(curl(u), curl(u)) + dot(u, u)"


@dataclass
class Known:
    name: str
    tolerance: float
    domain: str
    declarations: str
    answers: dict  # for each reported expression, or "eigenvalues"
    action: str = "solve"
    energy: str = ""  # with an exact solution, the integrand of its squared energy norm

    def script(self, tolerance=None):
        reports = "".join(f"  report q{i} = {text}\n" for i, text in enumerate(self.answers) if text != "eigenvalues")
        return self.around(f"adapt(tolerance = {tolerance or self.tolerance})\n  {self.action}\n{reports}end")

    def plain_script(self):
        return self.around(self.action)

    def around(self, statements):
        return f"domain {self.domain}\n{self.declarations}\n{statements}\n" + (f"report energy = sqrt(cells({self.energy}))\n" if self.energy else "")

    def outcomes(self, row):
        """The true value, the error and the bar of each number."""
        for i, (text, answer) in enumerate(self.answers.items()):
            if text == "eigenvalues":
                yield from ((a, abs(got - a), bar) for a, got, bar in zip(answer, row["eigenvalues"], row["uncertainty"][text], strict=True))
            else:
                yield answer, abs(row["values"][f"q{i}"] - answer), row["uncertainty"][f"q{i}"]

    def effectivity(self, row):
        """The estimate over the true relative error."""
        error = row["errors"]["energy"]
        return row["estimate"] * math.hypot(error, row["values"]["energy"]) / error


def scalar(operator, more="", space=""):
    return f"unknown u: scalar{space and ' in ' + space}\noperator {operator}\n{more}"


def vector(operator, more="", space=""):
    return f"unknown u: vector{space and ' in ' + space}\noperator {operator}\n{more}"


def flow(operator, more=""):
    return f"unknown u: vector\nunknown p: scalar\noperator {operator}\n{more}"


def example(name, options):
    return f'mesh("{ROOT}/examples/{name}.geo", {options})'


def odd(count):
    return range(1, 2 * count, 2)


TORSION = 1 / 12 - 16 / PI**5 * sum(math.tanh(n * PI / 2) / n**5 for n in odd(2000))
TORSION_CENTRE = 1 / 8 - 4 / PI**3 * sum((-1) ** (n // 2) / (n**3 * math.cosh(n * PI / 2)) for n in odd(20))
CUBE_TORSION = sum(64 / (PI**4 * (m * n) ** 2 * k**2) * (1 - 2 * math.tanh(k / 2) / k)
                   for m in odd(150) for n in odd(150) for k in [PI * math.hypot(m, n)])
LAYERS = sum(8 / (PI * n * k) ** 2 * (1 - 0.02 * math.tanh(50 * k) / k) for n in odd(20000) for k in [math.hypot(1, 0.01 * n * PI)])
NAVIER_CENTRE = 16 / PI**6 * sum((-1) ** ((m + n) // 2 - 1) / (m * n * (m * m + n * n) ** 2) for m in odd(150) for n in odd(150))
NAVIER_POINT = sum((math.tanh(a) - a * (1 - math.tanh(a) ** 2)) / n**3 for n in odd(20000) for a in [n * PI / 2]) / (2 * PI**3)
KOVASZNAY = 20 - math.sqrt(400 + 4 * PI**2)
LIOUVILLE = 3 - 2 * math.sqrt(2)


def thick_cylinder(name, tolerance, lam):
    """Lamé's, with mu = 1 and a unit pressure inside."""
    return Known(name, tolerance, RING, vector(f"elasticity({lam}, 1)", f'boundary free\nboundary "mirrors": dot(u, n) = 0\n'
                                               f'boundary "inner": stress(u, {lam}, 1)*n = -n'),
                 {"at(u[0], [1.5, 0])": 1.5 / (6 * (lam + 1)) + 2 / 4.5, f"at(stress(u, {lam}, 1)[1][1], [1, 0])": 5 / 3})


PROBLEMS = [
    Known("torsion", 1e-6, SQUARE, scalar("-laplace", "source 1"), {"cells(u)": TORSION, "at(u, [0.5, 0.5])": TORSION_CENTRE}),
    Known("torsion in rda", 1e-4, SQUARE, scalar("-laplace", "source 1", "rda(3)"), {"cells(u)": TORSION}),
    Known("torsion at order 1", 1e-2, SQUARE, scalar("-laplace", "source 1", "lagrange(1)"), {"at(u, [0.5, 0.5])": TORSION_CENTRE}),
    # T. Betcke and L. N. Trefethen
    Known("L-shaped drum", 1e-6, L_SHAPE, scalar("-laplace"), {"eigenvalues": [9.6397238440219, 15.197251926454, 2 * PI**2]}, "eigen(3)"),
    Known("corner", 1e-5, L_SHAPE, scalar("-laplace", f"exact u = {CORNER}"),
          {"at(u, [-0.1, 0.1])": 0.02 ** (1 / 3), f"cells({SLOPES})": CORNER_ENERGY}, energy=SLOPES),
    Known("change of condition", 1e-4, "polygon([[-1, 0], [0, 0], [1, 0], [1, 1], [-1, 1]], size = 0.5)",
          scalar("-laplace", "exact u = (x^2 + y^2)^0.25*sin(atan2(y, x)/2)\nboundary 1: free", "dg(3)"),
          {"outer_faces(u, 1)": 2 / 3, "at(u, [0, 0.3])": math.sqrt(0.15)}, energy=SLOPES),
    Known("round drum", 1e-6, DISC, scalar("-laplace"), {"eigenvalues": [2.404825557695773**2, 3.831705970207512**2]}, "eigen(2)"),
    Known("flux through a circle", 1e-5, DISC, scalar("-laplace", "source exp(x)"), {"outer_faces(dn(u))": -2 * PI * 0.5651591039924850}),
    Known("layers", 1e-5, SQUARE, scalar("-1e-4*laplace + I", "source 1"), {"cells(u)": LAYERS}),
    Known("narrow load", 1e-3, DISC, scalar("-laplace", "source exp(-((x - 0.3)^2 + y^2)/1e-4)/(pi*1e-4)"),
          {"cells(u)": (1 - 0.09 - 1e-4) / 4, "at(u, [0, 0])": -math.log(0.3) / (2 * PI)}),
    Known("point load", 1e-4, DISC, scalar("-laplace", "source delta([0.3, 0])"), {"at(u, [-0.5, 0])": math.log(1.15 / 0.8) / (2 * PI)}),
    Known("two materials", 1e-4, SQUARE, scalar("-if(x < 0.5, 1, 100)*laplace", "exact u = sin(3*y)*sin(2*x - 1)/if(x < 0.5, 1, 100)", "rda(3)"),
          {"at(u, [0.8, 0.4])": math.sin(1.2) * math.sin(0.6) / 100}, energy=f"if(x < 0.5, 1, 100)*{SLOPES}"),
    Known("far from the load", 1e-3, "box([0, 0], [5, 1], size = 0.5)", scalar("-laplace", "exact u = exp(-pi*x)*sin(pi*y)"),
          {"at(u, [4.5, 0.4])": math.exp(-4.5 * PI) * math.sin(0.4 * PI)}, energy=SLOPES),
    Known("Helmholtz", 1e-4, SQUARE, scalar("-laplace - 225*I", "exact u = sin(12*x + 9*y)"),
          {"at(u, [0.3, 0.45])": math.sin(7.65)}, energy=f"{SLOPES} + 225*u^2"),
    Known("cube", 1e-4, CUBE, scalar("-laplace", "source 1"), {"cells(u)": CUBE_TORSION}),
    Known("cube's mode", 1e-5, CUBE, scalar("-laplace"), {"eigenvalues": [3 * PI**2]}, "eigen(1)"),
    Known("ball's mode", 1e-3, "ball([0, 0, 0], 1, size = 0.6)", scalar("-laplace"), {"eigenvalues": [PI**2]}, "eigen(1)"),
    Known("conductivity", 1e-5, SQUARE, scalar("-(1 + 2*u^2)*laplace", "exact u = exp(x)*sin(3*y)"),
          {"cells(u)": (math.e - 1) * (1 - math.cos(3)) / 3}, energy=f"(1 + 2*u^2)*{SLOPES}"),
    Known("Liouville", 1e-6, DISC, "unknown u: scalar\nboundary u = 0", {"at(u, [0, 0])": math.log(8 * LIOUVILLE)},
          "solve cells(dot(grad(u), grad(v)) - exp(u)*v) = 0 for all v"),
    Known("outflow layer", 1e-3, SQUARE, scalar("-0.01*laplace + convection([1, 0])", "exact u = (x - exp(100*(x - 1)))*sin(pi*y)"),
          {"cells(u)": 0.98 / PI, 'outer_faces(dn(u), "xmax")': -198 / PI}, energy=f"0.01*{SLOPES} + h*diff(u, x)^2"),
    Known("transport", 1e-5, SQUARE, scalar("convection([1, 0.5])", "exact u = sin(8*y - 4*x)", "rda(4)"),
          {"at(u, [0.9, 0.6])": math.sin(1.2)}, energy=f"h*(along(u, [1, 0.5])^2 + 0.125*{SLOPES})/sqrt(1.25)"),
    # M. Dauge's benchmarks
    Known("L-shaped cavity", 1e-6, L_SHAPE, vector("curl^2"), {"eigenvalues": [1.47562182408, 3.53403136678]}, "eigen(2)"),
    Known("L-shaped cavity in rda", 1e-3, L_SHAPE, vector("curl^2", space="rda(3)"), {"eigenvalues": [1.47562182408]}, "eigen(1)"),
    Known("Fichera", 1e-2, f'mesh("{ROOT}/tests/data/shapes/fichera.geo", size = 0.6)', vector("curl^2"), {"eigenvalues": [3.21987]}, "eigen(1)"),
    Known("round cavity", 1e-5, DISC, vector("curl^2"), {"eigenvalues": [1.841183781340659**2]}, "eigen(1)"),
    Known("singular field", 1e-3, L_SHAPE, vector("curl^2 + I", f"exact u = grad({CORNER})"), {"norm(u)": math.sqrt(CORNER_ENERGY)}, energy=CURLS),
    Known("field in a cube", 1e-3, CUBE, vector("curl^2 + I", "exact u = [sin(pi*y)*sin(pi*z), x*exp(z), cos(2*x + y)]"),
          {"cells(u[0])": 4 / PI**2, "at(curl(u)[2], [0.3, 0.4, 0.6])": math.exp(0.6) - PI * math.cos(0.4 * PI) * math.sin(0.6 * PI)}, energy=CURLS),
    Known("paper's square", 1e-3, SQUARE, vector("curl^4 + I", "exact u = curl(sin(pi*x)^3*sin(pi*y)^3)", "rda(4)"),
          {"norm(u)": PI * math.sqrt(45 / 128)}, energy="curl^2(u)[0]^2 + curl^2(u)[1]^2 + dot(u, u)"),
    # Conforming elements in DOLFINx, to 2e-5
    Known("hexagon", 1e-2, f'mesh("{ROOT}/tests/data/shapes/hexagon.geo", size = 0.5)', vector("curl^4 + I", "source [x*y + x - y, 1 + x]", "rda(3)"),
          {"norm(u)": 0.5261834, "norm(curl(u))": 0.03165281}),
    Known("mixed curls", 1e-4, SQUARE, flow("mixed_curl^4", "exact u = curl(sin(pi*x)^3*sin(pi*y)^3), p = sin(pi*x)*sin(pi*y)"),
          {"norm(u)": PI * math.sqrt(45 / 128), "cells(p)": 4 / PI**2}, energy="curl^2(u)[0]^2 + curl^2(u)[1]^2 + dot(u, u)"),
    # R. L. Taylor and S. Govindjee
    Known("clamped square", 1e-5, SQUARE, scalar("laplace^2", "source 1"), {"at(u, [0.5, 0.5])": 1.265319087e-3}),
    # The fem4m toolbox
    Known("L-shaped plate", 1e-3, L_SHAPE, scalar("laplace^2"), {"eigenvalues": [418.97529]}, "eigen(1)"),
    Known("clamped disc", 1e-5, DISC, scalar("plate(0.3)"), {"eigenvalues": [3.196220616582541**4]}, "eigen(1)"),
    Known("supported disc", 1e-4, DISC, scalar("plate(0.3)", "source 1\nboundary u = 0, moment(u, 0.3) = 0", "rda(3)"), {"at(u, [0, 0])": 5.3 / (64 * 1.3)}),
    Known("plate under a point", 1e-4, "box([0, 0], [1, 1], size = 0.3)", scalar("plate(0.3)", "source delta([0.5, 0.5])\nboundary u = 0, moment(u, 0.3) = 0"),
          {"at(u, [0.5, 0.5])": NAVIER_POINT}),
    Known("plate in two solves", 1e-5, SQUARE, "unknown w: scalar\nunknown u: scalar", {"at(u, [0.5, 0.5])": NAVIER_CENTRE},
          "operator -laplace on w\n  source 1\n  solve\n  operator -laplace on u\n  source w\n  solve"),
    thick_cylinder("thick cylinder", 1e-4, 1.5),
    thick_cylinder("rubber cylinder", 1e-3, 5e4),
    # P. E. Bjørstad and B. P. Tjøstheim
    Known("Stokes's mode", 1e-5, SQUARE, flow("stokes", "constrain cells(p) = 0"), {"eigenvalues": [52.344691168]}, "eigen(1)"),
    Known("Kovasznay's flow", 1e-4, "box([-0.5, -0.5], [1, 1.5], size = 0.4)",
          flow("stokes/40 + convection(u)", f"let k = {KOVASZNAY}\nexact u = [1 - exp(k*x)*cos(2*pi*y), k/(2*pi)*exp(k*x)*sin(2*pi*y)], "
               "p = (exp(2*k) - exp(-k))/(6*k) - exp(2*k*x)/2\nconstrain cells(p) = 0"),
          {"at(u[0], [0.2, 0.1])": 1 - math.exp(0.2 * KOVASZNAY) * math.cos(0.2 * PI)},
          energy=f"{SLOPES}/40 + 40*p^2 + h*dot(along(u, u), along(u, u))/sqrt(dot(u, u))"),
    Known("Couette's flow", 1e-4, RING, flow("viscous_flow", "exact u = [-y, x]*(4/(x^2 + y^2) - 1)/3, p = 0\nconstrain cells(p) = 0"),
          {'outer_faces(dot(2*strain(u)*n, [-y, x]), "inner")': 4 * PI / 3}, energy="2*dot(strain(u), strain(u)) + p^2"),
    # G. Nabh, for the benchmark of M. Schäfer and S. Turek
    Known("flow past a cylinder", 1e-3, example("cylinder", "size = 0.1"),
          flow("0.001*stokes + convection(u)", 'boundary u = 0\nboundary "inlet": u = [1.2*y*(0.41 - y)/0.41^2, 0]\nboundary "outlet": free'),
          {'500*outer_faces(p*n - 0.001*dn(u), "cylinder")[0]': 5.57953523384, "at(p, [0.15, 0.2]) - at(p, [0.25, 0.2])": 0.11752016697}),
]


# Singular modes: the domain, the space, the operator, the eigenvalue, and two caps on cells.
FICHERA = f'mesh("{ROOT}/tests/data/shapes/fichera.geo", size = 1)'
CORNERS = [(L_SHAPE, "scalar in lagrange(2)", "-laplace", 9.6397238440219, (300, 3000)),
           (L_SHAPE, "scalar in lagrange(4)", "-laplace", 9.6397238440219, (400, 1600)),
           (L_SHAPE, "scalar in rda(3)", "-laplace", 9.6397238440219, (1500, 8000)),
           (L_SHAPE, "vector in edge(3)", "curl^2", 1.47562182408, (400, 2000)),
           (FICHERA, "vector in edge(1)", "curl^2", 3.21987, (2000, 20000)),
           (FICHERA, "vector in edge(2)", "curl^2", 3.21987, (2000, 20000)),
           (FICHERA, "vector in edge(3)", "curl^2", 3.21987, (2000, 12000))]


def rate_at_corner(corner, run):
    """The power of the unknowns that the error of an eigenvalue falls with, and that of a smooth problem."""
    domain, space, operator, eigenvalue, caps = corner
    coarse, fine = (run(f"domain {domain}\nunknown u: {space}\noperator {operator}\nadapt(tolerance = 1e-12, cells = {cap})\neigen(1)\nend") for cap in caps)
    fall = abs((coarse["eigenvalues"][0] - eigenvalue) / (fine["eigenvalues"][0] - eigenvalue))
    return math.log(fall) / math.log(fine["unknowns"] / coarse["unknowns"]), 2 * int(space[-2]) / (3 if domain == FICHERA else 2)
