"""`mecgym/Mobility-v0`: the full view, and the parts that make up the environment."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.mobility.config import MobilityConfig
from mecgym.envs.mobility.decision import LOCAL, Decision
from mecgym.envs.mobility.dynamics import MobilityDynamics, State, count_waiting, current_job
from mecgym.envs.mobility.generator import generate
from mecgym.envs.mobility.instance import MobilityInstance
from mecgym.envs.mobility.workload import Field, Window, Workload

_COUNTS = ("now", "job", "waiting", "release_slots")
_PER_JOB = ("lifetime", "input_mb", "output_mb", "local_j")


@borrowing
def _observe_jobs(
    work: Workload,
    state: State,
    steps: Ints,
    counts: Floats,
    per_job: Floats,
    windows: Floats,
    processing: Floats32,
    booked: Floats32,
) -> None:
    for env in range(len(steps)):
        now = work.release[env, current_job(state.n_jobs, steps, env)]
        waiting = count_waiting(work.release[env], state.n_jobs[env], steps[env])
        shown = min(waiting, windows.shape[1])
        counts[0, env, 0], counts[1, env, 0], counts[2, env, 0] = now, steps[env], shown
        for place in range(shown):
            job = steps[env] + place
            per_job[0, env, place] = work.deadline[env, job] - now + 1
            per_job[1, env, place] = work.input_mb[env, job]
            per_job[2, env, place] = work.output_mb[env, job]
            per_job[3, env, place] = work.local_j[env, job]
            for window in range(windows.shape[2]):
                if work.windows[env, job, window, Window.AP] >= 0:
                    for field in range(windows.shape[3]):
                        origin = now if Window.FIRST <= field <= Window.LAST else 0
                        value = work.windows[env, job, window, field] - origin
                        windows[env, place, window, field] = value
            slots = work.processing_slots[env, work.profile[env, job]]
            for server in range(slots.shape[0]):
                for option in range(slots.shape[1]):
                    processing[env, place, server, option] = slots[server, option]
        for machine in range(booked.shape[1]):
            ahead = state.booked[env, machine, now:]
            for slot in range(booked.shape[2]):
                booked[env, machine, slot] = ahead[slot]


@borrowing
def _fill_masks(work: Workload, n_jobs: Ints, steps: Ints, lifetime: int, masks: Bools) -> None:
    """Each component alone: the windows, servers, options and slots that this job has."""
    n_windows, (n_servers, n_options) = work.windows.shape[2], work.option_units.shape[1:]
    downloads, servers = n_windows + 1, 2 * n_windows + 1
    options, starts = servers + n_servers, servers + n_servers + n_options
    for env in range(len(steps)):
        job, mask = current_job(n_jobs, steps, env), masks[env]
        covered = runs = False
        for window in range(n_windows):
            if work.windows[env, job, window, Window.AP] >= 0:
                mask[window] = mask[downloads + window] = covered = True
        for server in range(n_servers):
            for option in range(n_options):
                if work.processing_slots[env, work.profile[env, job], server, option] > 0:
                    mask[servers + server] = mask[options + option] = runs = True
        for slot in range(work.deadline[env, job] - work.release[env, job] + 1):
            for operation in range(3):
                mask[starts + operation * lifetime + slot] = True
        # Local is always allowed, and a component with nothing to offer allows its first entry.
        mask[n_windows] = True
        mask[downloads] |= not covered
        mask[servers] |= not runs
        mask[options] |= not runs


class MobilityView(FullView[MobilityDynamics]):
    """One step decides one job, in the slot of its release.

    Observation: the undecided jobs of this slot (the first is the one to decide) with their sizes,
    coverage windows and processing times; the network; what is booked on each machine from now on.
    Times are slots of 1 ms from now. `unflatten` gives each entry its shape.

    Action: upload window (one past the last for local), download window, server, option, and the
    starts of upload, processing and download in slots from now. The mask covers each component
    alone. An infeasible action leaves the job local, and counts in `invalid_actions`.

    Reward: the joules saved against local processing: the job's local energy less the radio's.

    Ending: terminates after the last job, and is never truncated.

    >>> env = gym.make("mecgym/Mobility-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> ap, first, last, upload_slots, download_slots = env.unflatten(obs)["windows"][0, 0]
    >>> action = env.action_space.sample(mask=info["action_mask"])
    >>> obs, saved_j, terminated, truncated, info = env.step(action)
    """

    def __init__(self, dynamics: MobilityDynamics) -> None:
        sample, sizes = dynamics.scenario.sample, dynamics.sizes
        servers, options = sample.n_servers, sample.n_options
        self._local = sample.n_windows
        shapes = {
            **dict.fromkeys(_COUNTS, ()),
            **dict.fromkeys(_PER_JOB, (sizes.waiting,)),
            "windows": (sizes.waiting, sample.n_windows, 5),
            "processing_slots": (sizes.waiting, servers, options),
            "booked": (2 * sample.n_aps + servers, sizes.lifetime),
            "server_units": (servers,),
            "option_units": (servers, options),
            "backhaul_ms_per_mb": (sample.n_aps, servers),
            "radio_w": (2,),
        }
        choices = [self._local + 1, self._local, servers, options, *[sizes.lifetime] * 3]
        self._n_flags = sum(choices)
        single_precision = frozenset({"processing_slots", "booked"})
        super().__init__(dynamics, shapes, spaces.MultiDiscrete(choices), single_precision)

    def observe(self) -> tuple[dict[str, Array], Bools]:
        dynamics, shapes = self.dynamics, self.shapes
        work, state, sizes = dynamics.work, dynamics.state, dynamics.sizes
        n_envs, steps = dynamics.batch_size, dynamics.progress.steps
        counts = np.full((len(_COUNTS), n_envs, 1), float(sizes.release_slots))
        per_job = np.zeros((len(_PER_JOB), n_envs, sizes.waiting))
        windows = np.full((n_envs, *shapes["windows"]), -1.0)
        processing = np.zeros((n_envs, *shapes["processing_slots"]), np.float32)
        booked = np.empty((n_envs, *shapes["booked"]), np.float32)
        _observe_jobs(work, state, steps, counts, per_job, windows, processing, booked)
        masks = np.zeros((n_envs, self._n_flags), np.bool_)
        _fill_masks(work, state.n_jobs, steps, sizes.lifetime, masks)
        return {
            **dict(zip(_COUNTS, counts, strict=True)),
            **dict(zip(_PER_JOB, per_job, strict=True)),
            "windows": windows.reshape(n_envs, -1),
            "processing_slots": processing.reshape(n_envs, -1),
            "booked": booked.reshape(n_envs, -1),
            "server_units": work.server_units.astype(np.float64),
            "option_units": work.option_units.reshape(n_envs, -1).astype(np.float64),
            "backhaul_ms_per_mb": work.backhaul_ms_per_mb.reshape(n_envs, -1).copy(),
            "radio_w": work.radio_w.copy(),
        }, masks

    def decode(self, actions: Array) -> Ints:
        decisions: Ints = actions.copy()
        decisions[:, Field.UPLOAD_START :] += self.dynamics.now()[:, None]
        decisions[actions[:, Field.UP] == self._local] = -1
        return decisions

    def encode(self, decision: Decision) -> Ints:
        """The action that carries out `decision` for the job that is to be decided now."""
        if decision == LOCAL:
            return np.array([self._local, 0, 0, 0, 0, 0, 0])
        action = np.array(decision, np.int64)
        action[Field.UPLOAD_START :] -= self.dynamics.now()[0]
        return action


def _misfit(config: MobilityConfig, first: MobilityInstance, instance: MobilityInstance) -> str:
    if any(need > room for need, room in zip(instance.sizes(), config.sizes(), strict=True)):
        return (
            f"its {instance.sizes()} exceed the config's {config.sizes()}; raise n_jobs, job_scale "
            "or release_scale"
        )
    return ""


PROBLEM = Problem(
    name="mobility",
    paper="Gao, Kumar and Easwaran, Energy-efficient real-time job mapping and resource management",
    return_label="joules saved",
    config=MobilityConfig,
    instance=MobilityInstance,
    generate=generate,
    dynamics=MobilityDynamics,
    full_view=MobilityView,
    bound_at="mecgym.envs.mobility.bound:upper_bound",
    checker_at="mecgym.envs.mobility.checker:check",
    account_at="mecgym.envs.mobility.checker:account",
    drawing_at="mecgym.envs.mobility.render:draw",
    varying_axes=frozenset({"job", "street"}),
    misfit=_misfit,
    headline_metrics=("offloaded_ratio", "mean_server_share"),
    quick_episodes=6,
)
