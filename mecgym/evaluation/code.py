"""Which code a result came from."""

import contextlib
import functools
import hashlib
import importlib.util
import platform
from importlib import metadata
from pathlib import Path

from mecgym.version import __version__

# A checkout keeps the last three beside the first, and an installed copy inside it.
_PACKAGES = ("mecgym", "mecgym.baselines", "mecgym.wrappers", "mecgym.train")
# Their releases can change a random draw, or which of several best solutions a solver gives.
_LIBRARIES = ("cvxpy", "highspy", "numba", "numpy", "pulp", "scipy")
_ALSO_REPORTED = ("gymnasium", "pandas", "torch", "stable-baselines3", "sb3-contrib")


@functools.cache
def own_code() -> str:
    """The release, with a digest of its source files."""
    sources = {}
    for package in _PACKAGES:
        spec = importlib.util.find_spec(package)
        assert spec is not None
        folder = Path(str(spec.origin)).parent
        for path in folder.rglob("*.py"):
            sources[".".join([package, *path.relative_to(folder).parts])] = path
    content = hashlib.sha256()
    for name, path in sorted(sources.items()):
        if not name.startswith("mecgym.cli.") and path.is_file():  # no stored cell runs the CLI
            source = path.read_bytes().replace(b"\r\n", b"\n")
            content.update(f"{name} {len(source)}\n".encode() + source)
    return f"{__version__} ({content.hexdigest()[:16]})"


def code_identity() -> dict[str, str]:
    return {"mecgym": own_code()} | {library: metadata.version(library) for library in _LIBRARIES}


def library_versions() -> dict[str, str]:
    """Of those that can bear on a result, and are installed."""
    versions = {"python": platform.python_version()}
    for library in sorted(_LIBRARIES + _ALSO_REPORTED):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
