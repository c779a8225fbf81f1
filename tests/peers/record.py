#!/usr/bin/python3
"""Makes the seeded shapes of test_curl_shapes.py, and stores DOLFINx's values for them in tests/data/shapes.json.

usage: record.py (needs python3-dolfinx and python3-gmsh)
"""
import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
KINDS = [(convex, rounded, holed) for convex in (True, False) for rounded, holed in ((False, False), (True, False), (False, True), (True, True))]

PRISM = "".join(f"Point({k + 1}) = {{{math.cos(k * math.pi / 3):.6f}, {math.sin(k * math.pi / 3):.6f}, 0}};\n" for k in range(6)) + \
    "".join(f"Line({k + 1}) = {{{k + 1}, {(k + 1) % 6 + 1}}};\n" for k in range(6)) + \
    "Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Extrude {0, 0, 1} {Surface{1};}\n"
BORE = ('SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 0.6}; Cylinder(2) = {0.5, 0.5, 0, 0, 0, 0.6, 0.2};\n'
        "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\nMesh.MeshSizeFromCurvature = 36;\n")


def outline(corners, rounded, first):
    """Gmsh's text for a closed curve, with each corner cut by an arc if it is rounded."""
    points, curves, ends = [], [], []
    for k, here in enumerate(corners):
        if not rounded:
            points.append(here)
            ends.append((len(points), len(points)))
            continue
        sides = [corners[k - 1] - here, corners[(k + 1) % len(corners)] - here]
        reach, units = 0.25 * min(map(abs, sides)), [side / abs(side) for side in sides]
        middle = (units[0] + units[1]) / abs(units[0] + units[1])
        points += [here + reach * units[0], here + reach / (middle / units[0]).real * middle, here + reach * units[1]]
        ends.append((len(points) - 2, len(points)))
    for k, (start, end) in enumerate(ends):
        curves += [("Circle", start, start + 1, end)] * rounded + [("Line", end, ends[(k + 1) % len(ends)][0])]
    text = "".join(f"Point({first + k}) = {{{p.real!r}, {p.imag!r}, 0}};\n" for k, p in enumerate(points, 1))
    text += "".join(f"{kind}({first + k}) = {{{', '.join(str(first + p) for p in ids)}}};\n" for k, (kind, *ids) in enumerate(curves, 1))
    return text + f"Curve Loop({first + 1}) = {{{first + 1}:{first + len(curves)}}};\n"


def star(draw, count, radii, centre=0j):
    angles = [2 * math.pi * (k + draw.uniform(-0.2, 0.2)) / count for k in range(count)]
    return [centre + radii(k) * complex(math.cos(angle), math.sin(angle)) for k, angle in enumerate(angles)]


def random_shape(seed):
    draw = random.Random(seed)
    convex, rounded, holed = KINDS[seed % len(KINDS)]
    corners = star(draw, draw.randint(5, 7), lambda k: 1) if convex else \
        star(draw, 8, lambda k: draw.uniform(0.5, 0.6) if k % 4 == 0 else draw.uniform(0.9, 1.1))
    hole = outline(star(draw, draw.randint(3, 5), lambda k: 0.25, complex(draw.uniform(-0.1, 0.1), draw.uniform(-0.2, 0.2))), rounded, 100)
    geometry = 'SetFactory("OpenCASCADE");\n' + outline(corners, rounded, 0) + (hole + "Plane Surface(1) = {1, 101};\n" if holed else "Plane Surface(1) = {1};\n")
    source = ", ".join(" + ".join(f"{draw.uniform(-1, 1):.2f}*{term}" for term in ("x", "y", "x*y", "sin(2*x + y)", "exp(y)")) for _ in "xy")
    return geometry, source


def ask(peer, *arguments):
    done = subprocess.run([sys.executable, HERE / peer, *map(str, arguments)], capture_output=True, text=True, check=True)
    return json.loads(done.stdout[done.stdout.index("{"):])


def main():
    stored = {"plane": [], "solid": []}
    with tempfile.TemporaryDirectory() as folder:
        geometry_file, mesh_file = Path(folder, "shape.geo"), Path(folder, "shape.msh")
        for seed in range(len(KINDS)):
            geometry, source = random_shape(seed)
            geometry_file.write_text(geometry)
            power = 2 if seed in (2, 5) else 4
            stored["plane"].append({"geometry": geometry, "source": source, "power": power} | ask("conforming_2d.py", geometry_file, power, 0.1, source, 5 if "Circle" in geometry else 100))
            print(stored["plane"][-1]["cells"], "cells", flush=True)
        for name, geometry, size in (("prism", PRISM, 0.2), ("bore", BORE, 0.14)):
            geometry_file.write_text(geometry)
            subprocess.run(["gmsh", geometry_file, "-3", "-clmax", str(size), "-o", mesh_file], check=True, capture_output=True)
            source = "x*y + x - y, 1 + x + z, z*z - y"
            values = ask("edge_3d.py", mesh_file, 4, 3, source)
            stored["solid"].append({"name": name, "geometry": geometry, "source": source, "norm": values["norm"], "norm_of_curl": values["norm_of_curl"]})
    (HERE.parent / "data" / "shapes.json").write_text(json.dumps(stored, indent=1) + "\n")


if __name__ == "__main__":
    main()
