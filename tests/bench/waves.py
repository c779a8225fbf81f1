"""Pairs of problems of one size. The complex one has a loss where the real one has none."""
from dataclasses import dataclass


@dataclass(frozen=True)
class Pair:
    domain: str
    unknown: str
    operator: str  # with the coefficient c
    exact: str
    real: str
    lossy: str
    action: str = "solve"

    def script(self, is_complex: bool) -> str:
        return (f"domain {self.domain}\nunknown u: {'complex ' * is_complex}{self.unknown}\nlet c = {self.lossy if is_complex else self.real}\n"
                f"operator {self.operator}\n" + f"exact u = {self.exact}\n" * bool(self.exact) + self.action)


def square(n: int) -> str:
    return f"grid([0, 0], [1, 1], {n})"


def cube(n: int) -> str:
    return f"grid([0, 0, 0], [1, 1, 1], {n})"


SCALAR, PLANE, SOLID = "sin(3*x)*exp(y)", "[sin(3*y), x*exp(y)]", "[sin(3*y), x*exp(z), cos(x + y)]"
PAIRS = {
    "Helmholtz, rda(4)": Pair(square(100), "scalar in rda(4)", "-laplace - c*I", SCALAR, "400", "400 + 40i"),
    "Helmholtz, lagrange(3)": Pair(square(120), "scalar in lagrange(3)", "-laplace - c*I", SCALAR, "400", "400 + 40i"),
    "Maxwell, edge(3)": Pair(cube(7), "vector in edge(3)", "curl^2 - c*I", SOLID, "25", "25 + 5i"),
    "curl^4, rda(4)": Pair(square(32), "vector in rda(4)", "curl^4 + c*I", PLANE, "1", "1 + 20i"),
    "modes, rda(3)": Pair(square(60), "scalar in rda(3)", "-laplace + c*x*I", "", "10", "10 + 10i", "eigen(count = 6)"),
    "eddy currents, small": Pair(cube(7), "vector in edge(3)", "curl^2 + c*I", SOLID, "50", "50i"),
    "eddy currents, large": Pair(cube(13), "vector in edge(3)", "curl^2 + c*I", SOLID, "50", "50i"),
    "diffusion, lagrange(3)": Pair(cube(18), "scalar in lagrange(3)", "-laplace + c*I", SCALAR, "50", "50i"),
    "diffusion, rda(3)": Pair(cube(16), "scalar in rda(3)", "-laplace + c*I", SCALAR, "50", "50i"),
}
