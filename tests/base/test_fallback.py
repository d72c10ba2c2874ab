"""Kernels on Numba's documented interface, and when they are chosen."""

import os
import subprocess
import sys

import pytest

from tests.support import make, score

ON_A_NEW_RELEASE = """
import numba
numba.__version__ = "9.0.0"
{change}
from mecgym.base.compiled import borrowing
kernel = borrowing(lambda x: x + 1)
print(kernel(41), isinstance(kernel, numba.core.dispatcher.Dispatcher))
"""
CHANGES = {
    "nothing": "",
    "an option": """
jit = numba.njit
def stricter(*function, **options):
    assert "no_cfunc_wrapper" not in options
    return jit(*function, **options)
numba.njit = stricter
""",
    "an import": "import sys; sys.modules['mecgym.base.fast.kernel_cache'] = None",
}
PLAYS = """
from tests.support import make, score
print(score(make("tradeoff", "plain", preset="small"), "random", view="plain"))
"""


def python(*arguments, **variables):
    command, environment = [sys.executable, *arguments], os.environ | variables
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


@pytest.mark.parametrize("changed", CHANGES)
def test_a_new_release_keeps_the_shortcuts_only_if_they_work(changed, tmp_path):
    (tmp_path / "new.py").write_text(ON_A_NEW_RELEASE.format(change=CHANGES[changed]))
    run = python(tmp_path / "new.py", NUMBA_CACHE_DIR=str(tmp_path), MECGYM_NUMBA="")
    falls_back = changed != "nothing"
    assert run.stdout.split() == ["42", str(falls_back)]
    assert ("do not work on Numba 9.0.0" in run.stderr) == falls_back


@pytest.mark.parametrize("name", ["tradeoff"])
def test_a_policy_scores_the_same_on_the_documented_interface(name):
    usual = score(make(name, "plain", preset="small"), "random", view="plain")
    assert float(python("-c", PLAYS, MECGYM_NUMBA="documented").stdout) == usual
