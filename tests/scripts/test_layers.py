"""Holds the source to the layers of docs/development.md."""
import collections
import graphlib
import re
import subprocess
from pathlib import Path

import pytest
from harness import BUILD, ROOT

LANGUAGE = {"base", "grammar", "algebra", "meaning", "forms"}
NUMERICS = {"base", "algebra", "meaning", "forms", "problem", "codegen"}

DISCRETE = NUMERICS | {"model", "discretise"}

# What each folder's files may include, beside their own. A folder that is not listed counts as its parent.
MAY_INCLUDE = {
    "base": set(),
    "grammar": {"base"},
    "algebra": {"base"},
    "meaning": {"base", "grammar", "algebra"},
    "forms": LANGUAGE,
    "problem": LANGUAGE - {"grammar"},
    "check": LANGUAGE | {"problem"},
    "codegen": NUMERICS,
    "model": NUMERICS,
    "discretise": DISCRETE,
    "linear": DISCRETE,
    "diagnose": DISCRETE | {"linear"},
    "passes": DISCRETE | {"diagnose"},
    "estimate": DISCRETE | {"linear", "passes"},
    "solve": DISCRETE | {"linear", "diagnose", "passes", "estimate"},
    "adapt": {"base"},
    "results": NUMERICS | {"model"},
    "run": NUMERICS | {"check", "model", "passes", "solve", "adapt", "results"},
    "cli": {"base", "grammar", "results", "run"},
}
PUBLIC = {"check": {"check.h", "checked.h"}, "solve": {"solve.h"}}  # their other headers are private
API = ROOT / "runtime" / "api" / "runtime.h"


def sources(*folders):
    found = [path for folder in folders for path in (ROOT / folder).rglob("*.[chyl]")]
    assert found, folders
    return found


def layer(path):
    return next(folder.name for folder in path.parents if folder.name in MAY_INCLUDE)


def included(path):
    """The project's headers that a file names."""
    names = re.findall(r'^#include "(.+)"', path.read_text(), re.M)
    places = [ROOT / folder / name for name in names for folder in ("compiler", "grammar", "runtime")]
    return [place for place in places if place.exists()]


def seen_by(path):
    """All the text that a file sees, through any chain of includes."""
    seen, due = set(), [path]
    while due:
        seen.add(due[-1])
        due += [header for header in included(due.pop()) if header not in seen]
    return seen


def test_each_folder_has_a_layer():
    assert {layer(path) for path in sources("compiler", "grammar")} == set(MAY_INCLUDE)


@pytest.mark.parametrize("folder", MAY_INCLUDE)
def test_includes_point_one_way(folder):
    for path in sources("compiler", "grammar"):
        for header in included(path) if layer(path) == folder else ():
            if header.is_relative_to(ROOT / "runtime"):
                assert header == API, path
            elif layer(header) != folder:
                assert layer(header) in MAY_INCLUDE[folder], (path, header)
                assert header.name in PUBLIC.get(layer(header), {header.name}), (path, header)


@pytest.mark.parametrize("folder", ["problem", "codegen", "model", "discretise", "diagnose", "passes", "estimate", "solve", "results"])
def test_numerics_see_no_tree(folder):
    for path in sources(f"compiler/{folder}"):
        assert ROOT / "grammar" / "tree.h" not in seen_by(path), path


def test_libraries_stay_in_their_places():
    def users(header):
        return {str(path.relative_to(ROOT / "compiler")) for path in sources("compiler") if f"#include <{header}" in path.read_text()}
    assert users("jansson") == {"results/json.c"}
    assert {user.split("/")[0] for user in users("llvm-c")} == {"codegen"}


def test_checking_holds_nothing_of_the_runtime():
    for path in sources("compiler/check"):
        assert not re.findall(r"\bRda(?:Mesh|Space|Field|Matrix|Solver|Cluster)\b", path.read_text()), path


def test_runtime_knows_no_compiler():
    for path in sources("runtime"):
        assert all(header.is_relative_to(ROOT / "runtime") for header in included(path)), path


def test_nothing_sees_through_a_space():
    inside = ROOT / "runtime" / "space"
    for path in sources("runtime"):
        private = [header for header in seen_by(path) if header.is_relative_to(inside) and (header.parent != inside or header.name == "kind.h")]
        assert path.is_relative_to(inside) or not private, path


def test_no_folder_holds_a_quarter_of_the_compiler():
    sizes = {folder.name: sum(len(path.read_bytes()) for path in sources(folder)) for folder in (ROOT / "compiler").iterdir() if folder.is_dir()}
    assert max(sizes.values()) <= sum(sizes.values()) / 4, sizes


def test_no_folder_has_more_than_twenty_modules():
    modules = collections.Counter(module.parent for module in {path.with_suffix("") for path in sources("compiler", "grammar", "runtime")})
    assert [folder for folder, count in modules.items() if count > 20] == []


def test_the_split_is_named_only_among_the_passes():
    """Elsewhere in the runtime and among the results, the word is one for text and for arrays."""
    folders = ["compiler", "runtime/api", "runtime/assembly", "runtime/matrix", "runtime/solve", "runtime/space", "runtime/petsc"]
    naming = {path for path in sources(*folders) if re.search(r"(?<![a-z])split(?!Ownership)", path.read_text(), re.I)}
    assert naming and {path for path in naming if not path.is_relative_to(ROOT / "compiler/passes")} == set()
    assert [path for path in sources("compiler") if layer(path) != "passes" and any("split" in header.parts for header in seen_by(path))] == []


def test_spaces_are_asked_for_their_traits():
    assert [path for path in sources("compiler") if re.search(r"[=!]= FAMILY_|case FAMILY_", path.read_text())] == []


def test_each_diagnostic_is_raised_and_listed():
    registry = dict(re.findall(r'X\((\w+), "([\w-]+)"', (ROOT / "compiler/base/registry.h").read_text()))
    raised = re.findall(r"\b(?:WARN|NOTE)_\w+", "".join(path.read_text() for path in sources("compiler") if path.suffix == ".c"))
    assert set(raised) == set(registry) and sum(name.startswith("WARN") for name in raised) <= 50
    assert sorted(re.findall(r"^\| `([\w-]+)` \| .+ \| .+ \|$", (ROOT / "docs/diagnostics.md").read_text(), re.M)) == sorted(registry.values())


def symbols(source):
    """Those that a source's object defines, and those that it needs."""
    top, *rest = source.relative_to(ROOT).parts
    objects = list((BUILD / top / "CMakeFiles").glob(f"*.dir/{Path(*rest)}.o"))
    listed = subprocess.run(["nm", "--extern-only", "--portability", objects[0]], capture_output=True, text=True, check=True).stdout if objects else ""
    kinds = dict(line.split()[:2] for line in listed.splitlines())
    return {name for name in kinds if kinds[name] != "U"}, {name for name in kinds if kinds[name] == "U"}


@pytest.mark.parametrize("folder", ["compiler", "runtime"])
def test_no_files_call_each_other_in_a_circle(folder):
    tables = {path: symbols(path) for path in sources(folder) if path.suffix == ".c"}
    home = {name: path for path, (defined, _) in tables.items() for name in defined}
    calls = {path: {home[name] for name in needed if name in home} for path, (_, needed) in tables.items()}
    assert sum(map(len, calls.values())) > len(calls)
    graphlib.TopologicalSorter(calls).prepare()  # raises an error that names the circle


def test_the_guide_names_files_that_exist():
    names = re.findall(r"`(\w+/[\w/]+\.[chy])`", (ROOT / "docs" / "development.md").read_text())
    assert names and [name for name in names if not (ROOT / name).exists() and not (ROOT / "compiler" / name).exists()] == []


def test_c_knows_no_operator_by_name():
    """`curl`, `laplace` and the like are functions of the language too, which the table of builtins names."""
    text = "".join(path.read_text() for path in (ROOT / "stdlib").glob("*.rda"))
    names = set(re.findall(r"^define (?:\w+\*)?(\w+(?:\^\d+)?)", text, re.M)) - {"I", "dt"}
    assert {"curl^4", "stokes"} <= names
    for path in sources("compiler"):
        named = names & set(re.findall(r'"([\w^]+)"', re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.S)))
        assert not named - ({"laplace"} if path.name == "builtins.c" else set()), path
