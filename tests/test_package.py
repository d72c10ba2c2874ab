"""The built wheel, used from outside the checkout and without the extras."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = {
    "mecgym": "mecgym",
    **{name: f"mecgym/{name}" for name in ("baselines", "wrappers", "train")},
}
WITHOUT_EXTRAS = """
import sys
for extra in "torch stable_baselines3 sb3_contrib minari distributed pettingzoo".split():
    sys.modules[extra] = None
from mecgym import baselines, cli
assert "site" in baselines.__file__, baselines.__file__
cli.main()
"""


def test_the_wheel_is_whole_and_works_without_extras(tmp_path):
    source = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    expected = {
        f"{installed}/{path.relative_to(source / folder).as_posix()}"
        for folder, installed in FOLDERS.items()
        for path in (source / folder).rglob("*.*")
    }
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected
        wheel.extractall(tmp_path / "site")
    (tmp_path / "train.py").write_text("raise SystemExit('a user has a train.py of their own')")

    def run(line):
        # Uncompiled, since this copy has no cache.
        variables = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "NUMBA_DISABLE_JIT": "1"}
        command = [sys.executable, "-c", WITHOUT_EXTRAS, *line.split()]
        return subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

    evaluated, trained = run("evaluate tradeoff --preset small --episodes 2"), run("train tradeoff")
    assert evaluated.returncode == 0, evaluated.stderr
    assert "cga" in evaluated.stdout
    assert trained.returncode == 2
    assert "mecgym[train]" in trained.stderr
