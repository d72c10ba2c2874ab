"""Where an environment's part is, so that it can be imported on first use."""

import pkgutil
from typing import Any

# "package.module:attribute", or the part itself.
Address = Any


def load(address: Address) -> Any:
    return pkgutil.resolve_name(address) if isinstance(address, str) else address
