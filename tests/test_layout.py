"""Imports go one way, with no circle."""

import ast
import graphlib
import subprocess

import pytest

from tests.test_docs import ROOT
from tests.test_package import FOLDERS

# A module may import from its own line, and from those above it.
LAYERS = (
    "version",
    "base",
    "io",
    "solvers world",
    "core",
    "envs custom",
    "wrappers baselines",
    "evaluation",
    "train testing",
    "studies",
    "cli",
    "suite __init__ __main__",
)
RANKS = {folder: rank for rank, line in enumerate(LAYERS) for folder in line.split()}


def modules():
    """Each module's name as installed, with its source."""
    return {
        ".".join([*installed.split("/"), *path.relative_to(ROOT / folder).with_suffix("").parts]): (
            path.read_text()
        )
        for folder, installed in FOLDERS.items()
        for path in (ROOT / folder).rglob("*.py")
    }


def imports(node, known):
    """The modules that a tree imports, inside functions and for types too."""
    names = []
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    for name in (name for name in names if name.partition(".")[0] == "mecgym"):
        parent = name.rpartition(".")[0]
        candidates = (name, f"{name}.__init__", parent, f"{parent}.__init__")
        yield next(candidate for candidate in candidates if candidate in known)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, known)


def graph(sources):
    return {name: set(imports(ast.parse(text), sources)) - {name} for name, text in sources.items()}


def folder(module):
    return module.split(".")[1]


def upward_imports(sources):
    return [
        f"{module} imports {other}"
        for module, others in graph(sources).items()
        for other in others
        if RANKS[folder(other)] > RANKS[folder(module)]
    ]


def require_no_circle(sources):
    """Among the files, and among the folders of one line."""
    graphlib.TopologicalSorter(graph(sources)).prepare()
    folders = graphlib.TopologicalSorter()
    for module, others in graph(sources).items():
        folders.add(folder(module), *{folder(other) for other in others} - {folder(module)})
    folders.prepare()


def test_no_module_imports_from_a_later_layer():
    assert upward_imports(modules()) == []


def test_there_is_no_circle():
    require_no_circle(modules())


def test_the_checks_see_an_import_inside_a_function():
    sources = {
        "mecgym.io.a": "def f():\n    from mecgym.core import b",
        "mecgym.core.b": "from mecgym.io.a import f",
    }
    assert upward_imports(sources) == ["mecgym.io.a imports mecgym.core.b"]
    with pytest.raises(graphlib.CycleError):
        require_no_circle(sources)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_the_top_level_folders_are_these_six():
    files = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    folders = {file.partition("/")[0] for file in files if "/" in file and file[0] != "."}
    assert folders == {*FOLDERS, "tests", "docs"}
