"""Problems in time with known answers, which were fixed before the control of steps was tuned.

Their meshes hold the solution exactly or nearly so, which leaves the error of the steps. Each script reports the relative
error in L2 at the end as `miss`. The answers are formulas, or come from SciPy's Radau and DOP853 at a tolerance of 1e-12.
"""
import math
from dataclasses import dataclass

from scipy.integrate import solve_ivp

POINT = "domain grid([0, 0], [1, 1], 1)\n"
SQUARE = "domain grid([0, 0], [1, 1], 3)\n"
FINE = "domain grid([0, 0], [1, 1], 4)\nunknown u: scalar in lagrange(8)\nlet mode = sin(pi*x)*sin(pi*y)\n"
STRIP = "domain grid([0, 0], [1, 0.125], [8, 1])\nunknown u: scalar in lagrange(7)\nboundary free\n"
WAVE = "cells(dt(dt(u))*v) + form(-laplace, u, v)"


@dataclass(frozen=True)
class Transient:
    name: str
    before: str
    until: float
    equation: str
    answer: str  # of u
    steps: int  # for an error of about a per cent or less

    def script(self, options):
        return (f"{self.before}\nevolve(until = {self.until!r}, {options}) {self.equation}\n"
                f"report miss = norm(u - ({self.answer}))/norm({self.answer} + 0*u)")


def end_of(slope, start, until, method="DOP853", breaks=()):
    for first, last in zip((0, *breaks), (*breaks, until)):
        start = solve_ivp(slope, (first, last), start, method, rtol=1e-12, atol=1e-16).y[:, -1]
    return [float(value) for value in start]


def ordinary(name, start, until, equation, answer, steps, shape="scalar"):
    return Transient(name, POINT + f"unknown u: {shape} in dg(0)\nset {start}", until, f"cells({equation}) = 0 for all v", repr(answer), steps)


def heated_strip(time):
    """From zero, with u = 1 at x = 0 and an insulated other end."""
    waves = [(k + 0.5) * math.pi for k in range(6)]
    return "1 - " + " - ".join(f"{2 / w * math.exp(-w * w * time)!r}*sin({w!r}*x)" for w in waves)


def square_wave(t):
    return 1.0 if t % 0.25 < 0.1 else 0.0


SWITCHES = sorted([0.25 * k + 0.1 for k in range(8)] + [0.25 * k for k in range(1, 8)])
FLOW = "exp(-t)*[x^2, -2*x*y] + sin(5*t)*[y^2, x]"

PROBLEMS = [
    ordinary("growth", "u = 1", 5, "(dt(u) - u)*v", math.exp(5), 200),
    ordinary("logistic", "u = 1e-4", 10, "(dt(u) - u*(1 - u))*v", 1 / (1 + 9999 * math.exp(-10)), 200),
    ordinary("near blow-up", "u = 1", 0.99, "(dt(u) - u^2)*v", 100, 5000),
    ordinary("stiff tracking", "u = 0", 2, "(dt(u) + 1e3*(u - cos(t)) + sin(t))*v", math.cos(2), 10),
    ordinary("from nothing", "u = 0", 1, "(dt(u) - 7*t^6)*v", 1, 50),
    ordinary("narrow Gaussian", "u = 0", 1, "(dt(u) + u - exp(-((t - 0.37)/1e-4)^2))*v", 1e-4 * math.sqrt(math.pi) * math.exp(-0.63 + 0.25e-8), 20),
    ordinary("square wave", "u = 0", 1.97, "(dt(u) + 3*u - if(t - 0.25*floor(4*t) < 0.1, 1, 0))*v",
             end_of(lambda t, u: square_wave(t) - 3 * u, [0], 1.97, breaks=SWITCHES)[0], 100),
    ordinary("radiative cooling", "u = 2000", 100, "(dt(u) + 1e-9*u^4)*v", (2000.0**-3 + 3e-7) ** (-1 / 3), 2000),
    ordinary("pendulum", "u = 3, dt(u) = 0", 25, "(dt(dt(u)) + sin(u))*v", end_of(lambda t, u: [u[1], -math.sin(u[0])], [3, 0], 25)[0], 1000),
    ordinary("van der Pol", "u = 2, dt(u) = 0", 30, "(dt(dt(u)) - 10*(1 - u^2)*dt(u) + u)*v",
             end_of(lambda t, u: [u[1], 10 * (1 - u[0]**2) * u[1] - u[0]], [2, 0], 30, "Radau")[0], 3000),
    ordinary("resonance", "u = 0, dt(u) = 0", 40.0, "(dt(dt(u)) + u - cos(t))*v", 20 * math.sin(40), 1000),
    ordinary("Lotka and Volterra", "u = [3, 1]", 15, "dot(dt(u) - [u[0]*(1 - u[1]), u[1]*(u[0] - 1)], v)",
             end_of(lambda t, u: [u[0] * (1 - u[1]), u[1] * (u[0] - 1)], [3, 1], 15), 600, "vector"),
    ordinary("Kepler", "u = [0.5, 0], dt(u) = [0, sqrt(3)]", 4 * math.pi, "dot(dt(dt(u)) + u/dot(u, u)^1.5, v)", [0.5, 0], 4000, "vector"),
    ordinary("enthalpy", "u = 0", 1, "(dt(u + 5*tanh(10*(u - 1))) + u - 13)*v",
             end_of(lambda t, u: (13 - u) / (1 + 50 / math.cosh(10 * (u[0] - 1))**2), [0], 1)[0], 200),
    Transient("decay", FINE + "operator -laplace\nset u = mode", 0.3, "", "exp(-0.6*pi^2)*mode", 100),
    Transient("two modes", FINE + "operator -laplace\nset u = mode + 100*sin(2*pi*x)*sin(pi*y)", 0.2, "",
              "exp(-0.4*pi^2)*mode + 100*exp(-pi^2)*sin(2*pi*x)*sin(pi*y)", 100),
    Transient("thermal shock", STRIP + 'operator -laplace\nboundary "xmin": u = 1\nset u = 0', 0.1, "", heated_strip(0.1), 20),
    Transient("moving data", SQUARE + "unknown u: scalar in rda(3)\noperator 2*dt - laplace\nexact u = sin(9*t)*(x^3 + y) + exp(t)*x*y", 2, "",
              "sin(18)*(x^3 + y) + exp(2)*x*y", 40),
    Transient("nonlinear diffusion", SQUARE + "unknown u: scalar in lagrange(2)\noperator -(1 + u)*laplace\nset u = 1 + x\n"
              "boundary u = 1 + x*cos(4*t)\nsource -4*x*sin(4*t) - cos(4*t)^2", 1, "", "1 + x*cos(4)", 20),
    Transient("standing wave", FINE + "set u = mode", 7.3, f"{WAVE} = 0 for all v", "cos(7.3*sqrt(2)*pi)*mode", 1000),
    Transient("damped wave", FINE + "set u = mode", 3, f"{WAVE} + cells(dt(u)*v) = 0 for all v",
              "exp(-1.5)*(cos(3*sqrt(2*pi^2 - 0.25)) + 0.5/sqrt(2*pi^2 - 0.25)*sin(3*sqrt(2*pi^2 - 0.25)))*mode", 400),
    Transient("Schrodinger", FINE.replace("scalar", "complex scalar") + "set u = mode", 0.5, "cells(1i*dt(u)*v) = form(-laplace, u, v) for all v",
              "exp(-1i*pi^2)*mode", 400),
    Transient("Stokes", SQUARE + "unknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\noperator 0.01*stokes\n"
              f"exact u = {FLOW}, p = cos(3*t)*(x - y)\nconstrain cells(p) = 0", 1, "", FLOW.replace("*t)", ")").replace("-t", "-1"), 40),
    Transient("hyper-resistive", SQUARE + "unknown u: vector in edge(5)\noperator 1e-3*curl^4 + 0.1*curl^2\nexact u = cos(3*t)*[x^2*y + y^4, x^3]", 1, "",
              "cos(3)*[x^2*y + y^4, x^3]", 30),
    Transient("split curls", "domain grid([0, 0], [1, 1], 6)\nunknown u: vector in rda(4)\noperator curl^4\nexact u = cos(3*t)*[x^2*y + y^4, x^3]", 1, "",
              "cos(3)*[x^2*y + y^4, x^3]", 30),
]
