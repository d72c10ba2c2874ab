"""Gymnasium environments for task offloading in mobile edge computing.

Importing the package registers the environments; everything heavy loads on first use.
"""

import pkgutil
from typing import TYPE_CHECKING, Any

# From a checkout's root this folder shadows an installed copy, which holds the other subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

from mecgym.base.errors import CheckError, InputError
from mecgym.core import addresses, registry
from mecgym.suite import register_suite
from mecgym.version import __version__

if TYPE_CHECKING:
    from mecgym.core.describing.describe import describe
    from mecgym.custom.registration import register
    from mecgym.evaluation.evaluate import evaluate
    from mecgym.studies.sweep.run import sweep

__all__ = ["CheckError", "InputError", "__version__", "describe", "evaluate", "register", "sweep"]

_ON_FIRST_USE = {
    "describe": "mecgym.core.describing.describe:describe",
    "evaluate": "mecgym.evaluation.evaluate:evaluate",
    "register": "mecgym.custom.registration:register",
    "sweep": "mecgym.studies.sweep.run:sweep",
    "testing": "mecgym.testing",
}


def __getattr__(name: str) -> Any:
    if name in _ON_FIRST_USE:
        return addresses.load(_ON_FIRST_USE[name])
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


register_suite()
registry.register_installed()
