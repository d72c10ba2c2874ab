"""The model in plain Python: every queue, one slot after another."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass

from mecgym.core.checking import Account, by_column, require
from mecgym.envs.offload.config import OffloadConfig
from mecgym.envs.offload.decision import Decision
from mecgym.envs.offload.instance import OffloadInstance

_COLUMNS = "device released_s size_mbit server outcome served delay_s energy_j choice cost"

_ROUNDING = 1e-9


@dataclass
class Task:
    slot: int
    device: int
    choice: int
    size_mbit: float
    rate_mbps: float
    done_mbit: float = 0.0
    energy_j: float = 0.0
    sent_in: int | None = None
    ended_in: int | None = None
    dropped: bool = False

    def work(self, mbit: float) -> bool:
        """Whether that completes it."""
        self.done_mbit += mbit
        return self.done_mbit >= self.size_mbit * (1 - _ROUNDING)


def check(config: OffloadConfig, instance: OffloadInstance, decisions: Sequence[Decision]) -> float:
    return account(config, instance, decisions).episode_return


def account(
    config: OffloadConfig, instance: OffloadInstance, decisions: Sequence[Decision]
) -> Account:
    rows, total = [], 0.0
    for task in outcomes(config, instance, decisions):
        assert task.ended_in is not None
        delay_slots = task.ended_in - task.slot + 1
        cost = config.drop_cost if task.dropped else config.delay_weight * delay_slots
        cost += config.energy_weight * task.energy_j
        total += cost
        rows.append(
            vars(task)
            | {
                "released_s": task.slot * config.slot_s,
                "server": task.choice - 1 if task.choice else None,
                "outcome": "dropped" if task.dropped else "served",
                "served": not task.dropped,
                "delay_s": None if task.dropped else delay_slots * config.slot_s,
                "cost": cost,
            }
        )
    return Account(-total, by_column(_COLUMNS, rows))


def outcomes(
    config: OffloadConfig, instance: OffloadInstance, decisions: Sequence[Decision]
) -> list[Task]:
    tasks = _tasks(instance, decisions)
    arriving: dict[int, list[Task]] = defaultdict(list)
    for task in tasks:
        arriving[task.slot].append(task)
    # By device and whether it is the radio; by slot of joining; by server and device.
    on_device: dict[tuple[int, bool], deque[Task]] = defaultdict(deque)
    joining: dict[int, list[Task]] = defaultdict(list)
    at_server: dict[int, dict[int, deque[Task]]] = defaultdict(lambda: defaultdict(deque))
    for slot in range(len(instance.size_mbit) + config.deadline_slots):
        for task in arriving[slot]:
            on_device[task.device, task.choice > 0].append(task)
        for task in joining[slot]:
            if slot <= task.slot + config.deadline_slots:  # it counts even if it has just expired
                at_server[task.choice - 1][task.device].append(task)
        for server, queues in at_server.items():
            _serve(config, instance, server, [queue for queue in queues.values() if queue], slot)
        for queue in filter(None, on_device.values()):
            if sent := _work_on_device(config, instance, queue, slot):
                backhaul = instance.backhaul_slots
                joining[slot + 1 + (0 if backhaul is None else backhaul[sent.choice - 1])].append(
                    sent
                )
        for task in arriving[slot - config.deadline_slots + 1]:
            if task.ended_in is None:
                task.ended_in, task.dropped = slot, True
        for queue in (
            *on_device.values(),
            *(q for own in at_server.values() for q in own.values()),
        ):
            while queue and queue[0].ended_in is not None:
                queue.popleft()
    for task in tasks:
        if task.sent_in is not None and task.ended_in is not None:
            task.energy_j += config.wait_w * config.slot_s * (task.ended_in - task.sent_in)
    return tasks


def _tasks(instance: OffloadInstance, decisions: Sequence[Decision]) -> list[Task]:
    sizes = instance.size_mbit.tolist()
    cells = [(slot, device) for slot, row in enumerate(sizes) for device, x in enumerate(row) if x]
    fault = f"{len(decisions)} decisions for {len(cells)} tasks"
    require(len(decisions) == max(len(cells), 1), fault)  # an empty episode has one step
    tasks = []
    for (slot, device), (choice,) in zip(cells, decisions, strict=False):
        which, rate_mbps = f"device {device}'s task of slot {slot}", 0.0
        require(0 <= choice <= len(instance.server_ghz), f"{which}: there is no server {choice}")
        if choice:
            if instance.rate_mbps is not None:
                rate_mbps = instance.rate_mbps[slot][device][choice - 1]
            elif instance.link_mbps is not None:
                rate_mbps = instance.link_mbps[device]
            require(rate_mbps > 0, f"{which}: server {choice} is out of reach")
        tasks.append(Task(slot, device, int(choice), sizes[slot][device], float(rate_mbps)))
    return tasks


def _work_on_device(
    config: OffloadConfig, instance: OffloadInstance, queue: deque[Task], slot: int
) -> Task | None:
    """Gives the task whose upload ends in this slot, if one does."""
    task = queue[0]
    if task.choice == 0:
        task.energy_j += config.compute_w * config.slot_s
        if task.work(instance.device_ghz[task.device] * config.slot_s / config.gigacycles_per_mbit):
            task.ended_in = slot
        return None
    task.energy_j += config.send_w * config.slot_s
    if not task.work(task.rate_mbps * config.slot_s):
        return None
    task.sent_in, task.done_mbit = slot, 0.0
    return queue.popleft()


def _serve(
    config: OffloadConfig,
    instance: OffloadInstance,
    server: int,
    busy: list[deque[Task]],
    slot: int,
) -> None:
    up = instance.server_up
    if up is None or up[min(slot, len(up) - 1)][server]:
        whole_mbit = instance.server_ghz[server] * config.slot_s / config.gigacycles_per_mbit
        for task in (queue[0] for queue in busy):
            if task.ended_in is None and task.work(whole_mbit / len(busy)):
                task.ended_in = slot
