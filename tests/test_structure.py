import ast
import importlib
import pickle
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import fuzzyplan

PACKAGE = Path(fuzzyplan.__file__).parent
LAYERS = [
    "cli",
    "mill",
    "applications",
    "analysis",
    "exchange",
    "modeling",
    "solving",
    "numbers",
    "report",
    "plots",
    "sheets",
    "labels",
    "graphs",
    "arrays",
    "disk",
    "text",
    "errors",
    "lazy",
    "version",
]
# What each of the mill's rooms may import of the others.
ROOMS = {
    "data": set(),
    "simulation": {"data"},
    "formulation": {"data", "simulation"},
    "search": {"data", "simulation", "formulation"},
    "files": {"data", "simulation"},
    "report": {"data", "simulation", "files"},
    "workflows": {"data", "simulation", "formulation", "search", "files"},
    "plans": {"data"},
}
# The mill models and solves through the public names. Beside them it may use these layers and hooks.
OPEN_TO_THE_MILL = {"mill", "sheets", "report", "plots", "disk", "text", "errors", "lazy"}
HOOKS = {
    "fuzzyplan.modeling.model",
    "fuzzyplan.modeling.scenarios",
    "fuzzyplan.analysis.stress.estimates",
    "fuzzyplan.analysis.parallel.fallback",
}
# The package's own names reach every layer but these two, so only they may use them.
PUBLIC = "fuzzyplan"
ABOVE_THE_PUBLIC_NAMES = {"cli", "mill"}


def imported(source):
    """The modules that a source imports. A name that is taken from a package counts as that package."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "Imports are absolute."
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if files_of(whole) else node.module


def files_of(module):
    path = PACKAGE.parent.joinpath(*module.split("."))
    # Listing the folder tells `Mill` from `mill` on a file system that ignores case.
    if module.split(".")[0] != PUBLIC or path.name not in {other.stem for other in path.parent.glob("*")}:
        return []
    return [*path.rglob("*.py"), *path.parent.glob(f"{path.name}.py")]


@cache
def imports(part):
    paths = files_of(f"fuzzyplan.{part}")
    return {name for path in paths for name in imported(path.read_text(encoding="utf-8"))}


def used(part, package):
    """The modules right under `package` that a part imports."""
    prefix = f"{package}."
    return {name.removeprefix(prefix).split(".")[0] for name in imports(part) if name.startswith(prefix)}


def parts_of(folder):
    return {path.relative_to(folder).parts[0].removesuffix(".py") for path in folder.rglob("*.py")}


def test_every_form_of_import_is_seen():
    source = (
        "import fuzzyplan as fp\nfrom fuzzyplan import Model, mill\nfrom fuzzyplan.mill import Mill, data"
    )
    assert list(imported(source)) == [*[PUBLIC] * 2, *["fuzzyplan.mill"] * 2, "fuzzyplan.mill.data"]


def test_every_layer_and_room_is_listed():
    assert parts_of(PACKAGE) <= {*LAYERS, "__init__", "__main__"}
    assert parts_of(PACKAGE / "mill") == {*ROOMS, "__init__"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    assert used(layer, PUBLIC) <= set(LAYERS[LAYERS.index(layer) :])
    assert layer in ABOVE_THE_PUBLIC_NAMES or PUBLIC not in imports(layer)


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_one_way_through_the_mills_rooms(room):
    assert used(f"mill.{room}", "fuzzyplan.mill") <= {room, *ROOMS[room]}
    assert "fuzzyplan.mill" not in imports(f"mill.{room}")


def test_the_mill_uses_only_the_public_toolkit_and_the_listed_hooks():
    internal = {name for name in imports("mill") if name.startswith("fuzzyplan.")}
    assert {name for name in internal if name.split(".")[1] not in OPEN_TO_THE_MILL} == HOOKS


def test_only_solving_touches_highspy():
    assert [layer for layer in LAYERS if "highspy" in imports(layer)] == ["solving"]


@pytest.mark.parametrize("name", ["fuzzyplan", "fuzzyplan.mill", "fuzzyplan.exchange"])
def test_a_lazy_package_gives_what_type_checkers_see(name):
    package = importlib.import_module(name)
    tree = ast.parse(Path(package.__file__).read_text(encoding="utf-8"))
    (declared,) = (node.body for node in tree.body if isinstance(node, ast.If))
    seen = {
        alias.name: getattr(importlib.import_module(node.module), alias.name)
        for node in declared
        for alias in node.names
    }
    assert {name: getattr(package, name) for name in package.__all__} == seen


def in_a_new_process(script, given=b""):
    done = subprocess.run(
        [sys.executable, "-c", script], input=given, capture_output=True, cwd=PACKAGE.parent
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().split()


def test_names_are_listed_before_they_are_loaded_and_load_as_ever():
    script = """
import pickle, sys
import fuzzyplan as fp
from fuzzyplan import mill
print(set(fp.__all__) <= set(dir(fp)), set(mill.__all__) <= set(dir(mill)), "numpy" in sys.modules)
print(hasattr(fp, "Modle"), hasattr(fp, "__main__"), hasattr(fp, "no.such"))
print(pickle.load(sys.stdin.buffer).high)
print(fp.analysis.stress.draw is fp.draw, fp.exchange.reading.read_model is fp.read_model)
print(mill.report.page.write_report is mill.write_report, mill.files.plan_files.read_plan is mill.read_plan)
from fuzzyplan import *
print(Model is fp.modeling.Model)
"""
    printed = in_a_new_process(script, pickle.dumps(fuzzyplan.Triangular(1, 2, 4)))
    assert printed == ["True", "True", *["False"] * 4, "4.0", *["True"] * 5]


def test_threads_may_be_the_first_to_use_a_name():
    script = """
from concurrent.futures import ThreadPoolExecutor
import fuzzyplan as fp
names = ["Model", "front", "read_model", "Triangular", "Clock", "stress", "sweep", "write_model"]
with ThreadPoolExecutor(len(names)) as pool:
    print(*(found.__name__ for found in pool.map(lambda name: getattr(fp, name), names)))
"""
    assert (
        " ".join(in_a_new_process(script))
        == "Model front read_model Triangular Clock stress sweep write_model"
    )
