"""What an environment of your own is made of. `mecgym.register` puts the parts together."""

from mecgym.core.config import Config
from mecgym.core.instance import Instance, Key
from mecgym.custom.episode import Episode

__all__ = ["Config", "Episode", "Instance", "Key"]
