"""Kernels' machine code on the disk, in the folder where Numba would keep its own.

Numba's cache watches only a kernel's own file, and trusts whatever it reads.
"""

import contextlib
import glob
import hashlib
import pickle
import sys
import uuid
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from mecgym.base.fast.fingerprint import fingerprint
from mecgym.version import __version__

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SUFFIX = f"{sys.implementation.cache_tag}.kernel"


class KernelCache(FunctionCache):  # type: ignore[misc]
    """A file per build, named `<module>.<its source>.<kernel>.<all that it reaches>.<arguments>`.

    There is no index, so processes that compile at once cannot mix up each other's files. A
    build that checks its indices stands beside the usual one.
    """

    def __init__(self, function: Any, options: str) -> None:
        super().__init__(function)
        self._options = options
        file = Path(function.__code__.co_filename)
        self._module = file.stem
        content = file.read_bytes() if file.is_file() else b""  # it may be in a zip file
        source = fingerprint(__version__, hashlib.sha256(content).hexdigest())
        self._same_source = f"{self._module}.{source}."
        self._same_kernel = f"{self._same_source}{function.__name__}."

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None for a file that is missing or damaged, which is then compiled again."""
        context.refresh()
        path = self._path(signature, context.codegen())
        with contextlib.suppress(Exception):  # unpickling can raise anything
            content = path.read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, payload):
                return self._impl.rebuild(context, pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, built: Any) -> None:
        if not self._impl.check_cachable(built):
            return
        path, payload = self._path(signature, built.codegen), dumps(self._impl.reduce(built))
        temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
        with contextlib.suppress(OSError):  # a full disk only makes the next start slow
            try:
                self._impl.locator.ensure_cache_path()
                temporary.write_bytes(_checksum(path, payload) + payload)
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)
            self._remove_stale()

    def _same_code(self) -> str:
        """Worked out late, as Numba does: a kernel may call one that is defined below it."""
        return f"{self._same_kernel}{fingerprint(self._py_func, self._options)}."

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = fingerprint(signature, codegen.magic_tuple(), bool(numba.config.BOUNDSCHECK))
        return Path(self.cache_path, f"{self._same_code()}{arguments}.{_SUFFIX}")

    def _remove_stale(self) -> None:
        folder, module, same_code = (
            Path(self.cache_path),
            glob.escape(self._module),
            self._same_code(),
        )
        stale = list(folder.glob(f"{module}.*.nb[ci]"))  # Numba's own, from release 0.1.0
        for path in folder.glob(f"{module}.*.{_SUFFIX}"):
            current = same_code if path.name.startswith(self._same_kernel) else self._same_source
            if not path.name.startswith(current):
                stale.append(path)
        for path in stale:
            path.unlink(missing_ok=True)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()
