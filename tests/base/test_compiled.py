"""A cached kernel never runs old code, and a damaged one is compiled again."""

import importlib
import sys

import pytest
from numba.core import event

KERNELS = """
import parts
from mecgym.base.compiled import borrowing, compiled
from parts import Column, Pair, called, pasted, shared

@compiled
def total(pair):
    return below() + called() + pasted() + shared() + parts.TABLE[1] + Column.COST + pair.first

@borrowing
def below():
    return parts.LIMIT

@compiled
def apart():
    return 7
"""
PARTS = """
import enum, typing
import numpy as np
from mecgym.base.compiled import compiled, formula, inlined

LIMIT, DEEP, TABLE = 1, 10, np.array([0, 100])

class Column(enum.IntEnum):
    COST = 1000

class Pair(typing.NamedTuple):
    first: int; second: int

@compiled
def called():
    return DEEP

@inlined
def pasted():
    return 20

@formula
def shared(value=30):
    return value
"""
USUAL = 1 + 10 + 20 + 30 + 100 + 1000 + 5


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports the modules anew, as another process would. Gives the total and what it compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def run(old="", new=""):
        for name, text in (("kernels", KERNELS), ("parts", PARTS)):
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
        importlib.invalidate_caches()
        try:
            kernels = importlib.import_module("kernels")
            with event.install_recorder("numba:compile") as recorder:
                total = kernels.total(kernels.Pair(5, 6)) + kernels.apart() - 7
        finally:
            del sys.modules["kernels"], sys.modules["parts"]
        compiled = {one.data["dispatcher"].py_func.__name__ for _, one in recorder.buffer}
        return total, compiled & {"total", "apart"}

    assert run() == (USUAL, {"total", "apart"})
    return run


def test_an_edit_in_another_file_recompiles_just_the_kernels_that_reach_it(start, tmp_path):
    assert start() == start("import numpy as np", "import numpy as np  # hm") == (USUAL, set())
    for old, new, rise in [
        ("= 1, 10", "= 2, 10", 1),
        ("= 1, 10", "= 1, 12", 2),
        ("[0, 100]", "[0, 103]", 3),
        ("COST = 1000", "COST = 1004", 4),
        ("return 20", "return 25", 5),
        ("value=30", "value=36", 6),
        ("return DEEP", "return -DEEP", -20),
    ]:
        assert start(old, new) == (USUAL + rise, {"total"}), new
        assert len(list(tmp_path.glob("__pycache__/*"))) == 2
    start()
    assert start("first: int; second: int", "second: int; first: int") == (USUAL + 1, {"total"})


def test_a_new_release_replaces_every_earlier_file(start, tmp_path, monkeypatch):
    (tmp_path / "__pycache__/kernels.total-7.py311.nbi").touch()
    before = set(tmp_path.glob("__pycache__/*"))
    monkeypatch.setattr("mecgym.base.fast.kernel_cache.__version__", "99")
    assert start() == (USUAL, {"total", "apart"})
    assert not before & set(tmp_path.glob("__pycache__/*"))


def test_a_damaged_file_counts_as_missing(start, tmp_path):
    (path,), (other,) = (tmp_path.glob(f"__pycache__/*.{name}.*") for name in ("apart", "total"))
    good = path.read_bytes()
    flipped = good[:2000] + bytes([good[2000] ^ 1]) + good[2001:]
    for damaged in (b"", good[:-9], flipped, other.read_bytes()):
        path.write_bytes(damaged)
        assert start() == (USUAL, {"apart"})
    assert start() == (USUAL, set())
    path.unlink()
    path.mkdir()  # so that it can be neither read nor replaced
    assert start() == (USUAL, {"apart"})
