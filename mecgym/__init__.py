"""Gymnasium environments for task offloading in mobile edge computing.

Importing the package registers the environments; everything heavy loads on first use.
"""

import pkgutil
from typing import TYPE_CHECKING, Any

# From a checkout's root this folder shadows an installed copy, which holds the other subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

from mecgym import registry
from mecgym.errors import CheckError, InputError
from mecgym.version import __version__

if TYPE_CHECKING:
    from mecgym.evaluation.evaluate import evaluate

__all__ = ["CheckError", "InputError", "__version__", "evaluate"]

registry.register("queues", "Queues", "one slot: channels, servers and drops")
registry.register("mobility", "Mobility", "one job: windows, server, share and start slots")
registry.register("deadlines", "Deadlines", "one task: access point, server, bandwidth and compute")
registry.register("tradeoff", "Tradeoff", "one task: access point and server")
registry.register("accelerators", "Accelerators", "one device: access points, and server or FPGA")
registry.register("city", "City", "one slot: each vehicle's job, access point, server and shares")


def __getattr__(name: str) -> Any:
    if name == "evaluate":
        from mecgym.evaluation.evaluate import evaluate

        return evaluate
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
