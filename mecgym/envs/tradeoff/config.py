"""Tradeoff's settings; notes.py says where each value comes from."""

from typing import Annotated, Any, Literal, Self

import pydantic

from mecgym.base.settings import LOW_TO_HIGH, Count, NonNegative, Positive, Range, require_size
from mecgym.core.config import Config
from mecgym.envs.tradeoff.notes import NOTES

Load = Annotated[float, pydantic.Field(ge=1e-3, le=1e3)]
Spread = Annotated[float, pydantic.Field(ge=0, lt=1)]
FairnessWeight = Annotated[float, pydantic.Field(gt=0, le=1e6)]


class TradeoffConfig(Config):
    objective: Literal["efficiency", "fairness"] = "efficiency"
    n_users: Count = 20
    tasks_per_user: Count = 3
    n_aps: Count = 8
    n_servers: Count = 4
    delay: Range = (2.0, 6.0)
    energy: Range = (2.0, 6.0)
    access_cost: Range = (1.0, 6.0)
    weights: tuple[NonNegative, NonNegative, NonNegative] = (1.0, 1.0, 1.0)
    mean_demand: Positive = 6.0
    demand_spread: Spread = 0.5
    server_load: Load = 0.85
    ap_load: Load = 0.75
    # Each server's or AP's own limit, in place of the one that the load gives.
    server_capacity: NonNegative | None = None
    ap_connections: Annotated[int, pydantic.Field(ge=0, le=10**9)] | None = None
    unserved_cost: NonNegative | None = None
    # Each user's α, β and γ are drawn within ± this share of `weights`, and its η from this range.
    weight_spread: Spread = 0.0
    fairness_weight: Annotated[tuple[FairnessWeight, FairnessWeight], LOW_TO_HIGH] = (1.0, 1.0)
    # Section II-C: the last server has room for every task. By default it costs as the others do.
    remote_cloud: bool = False
    cloud_access_cost: Range | None = None
    # Footnote 3: each AP is linked to this many servers, and to the cloud. By default, to all.
    servers_per_ap: Count | None = None

    key_notes = NOTES
    rule_fields = frozenset({"objective"})
    presets = {  # noqa: RUF012
        "paper": {},
        "small": {"n_users": 5, "n_aps": 3, "n_servers": 2},
        "hard": {"tasks_per_user": 4, "server_load": 0.97, "ap_load": 1.0},
        "large": {"n_users": 200, "n_aps": 26, "n_servers": 12},
    }

    def idle_keys(self) -> dict[str, str]:
        limits = {"server_load": "server_capacity", "ap_load": "ap_connections"}
        return {key: f"beside {by}" for key, by in limits.items() if getattr(self, by) is not None}

    def knock_ons(self) -> dict[str, Any]:
        if self.server_capacity is not None and self.ap_connections is not None:
            return {}
        note = (
            "Note: capacities grow with the number of tasks, so more users bring no more "
            "congestion. To hold them fixed, set server_capacity and ap_connections."
        )
        return {note: self.n_users * self.tasks_per_user}

    @pydantic.model_validator(mode="after")
    def _within_limits(self) -> Self:
        require_size(
            n_users=self.n_users,
            tasks_per_user=self.tasks_per_user,
            n_aps=self.n_aps,
            n_servers=self.n_servers,
        )
        if self.cloud_access_cost is not None and not self.remote_cloud:
            raise ValueError("cloud_access_cost would have no effect without remote_cloud")
        return self
