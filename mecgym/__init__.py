"""Gymnasium environments for task offloading in mobile edge computing.

Importing the package registers the environments; everything heavy loads on first use.
"""

import pkgutil
from typing import TYPE_CHECKING, Any

# From a checkout's root this folder shadows an installed copy, which holds the other subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

from mecgym.base.errors import CheckError, InputError
from mecgym.suite import register_suite
from mecgym.version import __version__

if TYPE_CHECKING:
    from mecgym.evaluation.evaluate import evaluate

__all__ = ["CheckError", "InputError", "__version__", "evaluate"]

register_suite()


def __getattr__(name: str) -> Any:
    if name == "evaluate":
        from mecgym.evaluation.evaluate import evaluate

        return evaluate
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
