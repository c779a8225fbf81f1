"""The problems of elements.py as scripts for rdac."""
SOURCE = "source [1 - y, x + z, 1]"
BODIES = {"curl2": ("vector in edge", f"operator curl^2 + I\n{SOURCE}"),
          "curl4": ("vector in edge", f"operator curl^4 + I\n{SOURCE}"),
          "poisson": ("scalar in lagrange", "operator -laplace\nsource 1 + x*y"),
          "elasticity": ("vector in lagrange", f"operator elasticity(3, 1)\n{SOURCE}"),
          "flow": ("vector in lagrange", """unknown p: scalar in lagrange(order(u) - 1)
operator 0.001*stokes + convection(u)
boundary u = [if(x < 1e-9, 1.2*y*(0.41 - y)/0.41^2, 0), 0]
boundary 2: 0.001*dn(u) - p*n = 0""")}


def script(kind, mesh, order):
    domain = f"grid([0, 0, 0], [1, 1, 1], {mesh})" if mesh.isdigit() else f'mesh("{mesh}")'
    space, body = BODIES[kind]
    more = ", pressure = norm(p)" if kind == "flow" else ""
    return f"domain {domain}\nunknown u: {space}({order})\n{body}\nsolve\nreport size = norm(u), slope = norm({'curl' if 'curl' in kind else 'grad'}(u)){more}\n"
