"""The shape of the package: which module may import which."""

import ast
import graphlib
import tomllib
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
#: From the top down, as in docs/code-map.md. The package's own ``__init__`` gathers the toolkit.
LAYERS = [
    "__main__", "cli", "pool", "reads", "sequences",
    "storage.decode", "storage.reconstruct", "storage.format", "storage.reed_solomon", "storage.io",
    "storage", "", "plots", "paper", "constructions", "coding", "symbolic", "asymptotics",
    "counting", "machines", "constraint", "rules", "drawing", "automaton",
]  # fmt: skip
SHARED = {"_util", "errors", "limits", "notes", "progress", "symbols"}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "dnaenum").rglob("*.py")
}


def imports_of(source):
    """Each module of ours that some code imports, with the name that it takes, if any."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((each.name, None) for each in node.names if each.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for each in node.names if node.module in MODULES else ():
                inner = f"{node.module}.{each.name}"
                yield (inner, None) if inner in MODULES else (node.module, each.name)


IMPORTS = {module: set(imports_of(path.read_bytes())) for module, path in MODULES.items()}


def depth(module):
    parts = module.split(".")[1:]
    if parts and parts[0] in SHARED:
        return len(LAYERS)
    two = ".".join(parts[:2])
    return LAYERS.index(two if two in LAYERS else parts[0])


@pytest.mark.parametrize(
    "source", ["import dnaenum", "def f():\n import dnaenum.cli as c", "from dnaenum import paper"]
)
def test_every_form_of_import_is_seen(source):
    [(module, _)] = imports_of(source)
    assert depth(module) < depth("dnaenum.rules.rule")


def test_imports_run_down_the_layers_and_never_in_a_circle():
    graph = {module: {other for other, _ in found} for module, found in IMPORTS.items()}
    assert not [(a, b) for a in graph for b in graph[a] if depth(b) < depth(a)]
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_storage_asks_the_toolkit_only_for_public_names():
    taken = {
        (other, name)
        for module, found in IMPORTS.items()
        if module.startswith("dnaenum.storage")
        for other, name in found
        if depth("dnaenum") <= depth(other) < len(LAYERS)
    }
    assert {other for other, _ in taken} == {"dnaenum", "dnaenum.constructions"}
    assert all(name in import_module(other).__all__ for other, name in taken)


@pytest.mark.parametrize("part", ["reconstruct", "io"])
def test_reconstruction_and_files_know_no_pool(part):
    own = [found for module, found in IMPORTS.items() if f".storage.{part}" in module]
    used = {other for found in own for other, _ in found}
    assert used and not [other for other in used if ".format" in other and ".io." not in other]


def test_no_two_files_share_a_name():
    names = Counter(path.name for module, path in MODULES.items() if ".cli." not in module)
    assert [name for name, count in names.items() if count > 1] == ["__init__.py"]


@pytest.mark.parametrize(
    ("platform", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("darwin", "arm64", "3.14", True),
        ("win32", "AMD64", "3.13", True),
        ("linux", "aarch64", "3.11", False),
        ("darwin", "x86_64", "3.13", False),
        ("win32", "ARM64", "3.13", False),
        ("linux", "x86_64", "3.15", False),
    ],
)
def test_dnaio_is_required_only_where_it_has_wheels(platform, machine, python, has_wheel):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    [dnaio] = (each for each in map(Requirement, project["dependencies"]) if each.name == "dnaio")
    place = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    assert dnaio.marker.evaluate(place) == has_wheel
