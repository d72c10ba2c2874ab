"""Kernels on Numba's documented interface, and when they are chosen."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.support import quick, random_steps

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
PLAYS = "import sys; from tests.base.test_fallback import played; print(played(sys.argv[1]))"
OUT_OF_BOUNDS = """
import numpy as np
from mecgym.base.compiled import borrowing

@borrowing
def entry(values, index):
    return values[index]

print(entry(np.arange(9)[:3], 5))
"""


def played(name):
    """Random actions through the Plain view, with all that they observe."""
    steps = [step for _, step in random_steps(quick(name, "plain", reward="prompt"))]
    return [float(np.sum([np.abs(step[part]).sum() for step in steps])) for part in (0, 1)]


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


def test_an_episode_is_the_same_on_the_documented_interface(name):
    found = json.loads(python("-c", PLAYS, name, MECGYM_NUMBA="documented").stdout)
    assert found == pytest.approx(played(name), rel=1e-6)


def test_indices_are_checked_on_request_even_if_the_kernel_is_cached(tmp_path):
    (tmp_path / "past.py").write_text(OUT_OF_BOUNDS)
    usual = {"NUMBA_CACHE_DIR": str(tmp_path), "MECGYM_NUMBA": "", "NUMBA_BOUNDSCHECK": "0"}
    assert python(tmp_path / "past.py", **usual).stdout == "5\n"
    with pytest.raises(subprocess.CalledProcessError) as failure:
        python(tmp_path / "past.py", **usual | {"NUMBA_BOUNDSCHECK": "1"})
    assert "IndexError" in failure.value.stderr
    assert len(list(tmp_path.rglob("*.kernel"))) == 2
