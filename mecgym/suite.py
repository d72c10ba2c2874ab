"""The suite's own environments and policies, and where their parts are."""

from mecgym.core import registry
from mecgym.core.registry import Entry

# A new one goes last: programs read listings in this order, and `inspect` tries them so.
_ENVIRONMENTS = (
    Entry(
        name="queues",
        title="Queues",
        step_decides="one slot: channels, servers and drops",
        is_slotted=True,
        problem_at="mecgym.envs.queues.env:PROBLEM",
        views_at={
            "compact": "mecgym.wrappers.compact.queues.view:QueuesCompactView",
            "plain": "mecgym.wrappers.plain.queues.view:QueuesPlainView",
        },
        baselines_at="mecgym.baselines.queues:BASELINES",
        team_at="mecgym.wrappers.multiagent.queues:QueuesTeam",
        experiments_at="mecgym.studies.reproduce.queues:STUDY",
    ),
    Entry(
        name="mobility",
        title="Mobility",
        step_decides="one job: windows, server, share and start slots",
        problem_at="mecgym.envs.mobility.env:PROBLEM",
        views_at={
            "compact": "mecgym.wrappers.compact.mobility.view:MobilityCompactView",
            "plain": "mecgym.wrappers.plain.mobility.view:MobilityPlainView",
        },
        baselines_at="mecgym.baselines.mobility:BASELINES",
        experiments_at="mecgym.studies.reproduce.mobility:STUDY",
    ),
    Entry(
        name="deadlines",
        title="Deadlines",
        step_decides="one task: access point, server, bandwidth and compute",
        problem_at="mecgym.envs.deadlines.env:PROBLEM",
        views_at={
            "compact": "mecgym.wrappers.compact.deadlines.view:DeadlinesCompactView",
            "plain": "mecgym.wrappers.plain.deadlines.view:DeadlinesPlainView",
        },
        baselines_at="mecgym.baselines.deadlines:BASELINES",
        experiments_at="mecgym.studies.reproduce.deadlines:STUDY",
    ),
    Entry(
        name="tradeoff",
        title="Tradeoff",
        step_decides="one task: access point and server",
        problem_at="mecgym.envs.tradeoff.env:PROBLEM",
        views_at={
            "compact": "mecgym.wrappers.compact.tradeoff.view:TradeoffCompactView",
            "plain": "mecgym.wrappers.plain.tradeoff.view:TradeoffPlainView",
        },
        baselines_at="mecgym.baselines.tradeoff:BASELINES",
        experiments_at="mecgym.studies.reproduce.tradeoff:STUDY",
    ),
    Entry(
        name="accelerators",
        title="Accelerators",
        step_decides="one device: access points, and server or FPGA",
        problem_at="mecgym.envs.accelerators.env:PROBLEM",
        views_at={
            "compact": "mecgym.wrappers.compact.accelerators.view:AcceleratorsCompactView",
            "plain": "mecgym.wrappers.plain.accelerators.view:AcceleratorsPlainView",
        },
        baselines_at="mecgym.baselines.accelerators:BASELINES",
        team_at="mecgym.wrappers.multiagent.accelerators:AcceleratorsTeam",
        experiments_at="mecgym.studies.reproduce.accelerators:STUDY",
    ),
    Entry(
        name="city",
        title="City",
        step_decides="one slot: each vehicle's job, access point, server and shares",
        is_slotted=True,
        problem_at="mecgym.envs.city.env:PROBLEM",
        views_at={
            "compact": "mecgym.wrappers.compact.city.view:CityCompactView",
            "plain": "mecgym.wrappers.plain.city.view:CityPlainView",
            "plain-v1": "mecgym.wrappers.plain.city.v1.view:CityPlainViewV1",
        },
        baselines_at="mecgym.baselines.city:BASELINES",
        team_at="mecgym.wrappers.multiagent.city:CityTeam",
    ),
    Entry(
        name="offload",
        title="Offload",
        step_decides="one task: on its device, or on which server",
        problem_at="mecgym.envs.offload.env:PROBLEM",
        views_at={"plain": "mecgym.wrappers.plain.offload:OffloadPlainView"},
        baselines_at="mecgym.baselines.offload:BASELINES",
        team_at="mecgym.wrappers.multiagent.offload:OffloadTeam",
        experiments_at="mecgym.studies.reproduce.offload:STUDY",
        learners_in={"d3qn": "mecgym.train.d3qn"},
        yields_name=True,
    ),
)


def register_suite() -> None:
    for entry in _ENVIRONMENTS:
        registry.register(entry)
    registry.SHARED_POLICIES["pretrained"] = "mecgym.train.pretrained:load"
    registry.SHARED_POLICIES["random"] = "mecgym.baselines.controls:uniform"
    registry.SHARED_POLICIES["one-feature"] = "mecgym.baselines.controls:one_feature"
