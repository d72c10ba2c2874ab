import dataclasses

import numpy as np

from mecgym.envs.queues import IDLE

QUICK = {"preset": "small", "n_slots": 30, "channel_correlation": 0.5}
OVERLOAD = {
    "preset": "small",
    "n_slots": 30,
    "arrival_mbit": [(0.0, 4.0)],
    "service_mbit": [(0.0, 0.3)],
    "delay_limit_slots": [4, 7, 25],
    "vm_buffer_mbit": 4.0,
    "burst_share": 0.5,
}
OPTIONS = {key: value for key, value in OVERLOAD.items() if key != "delay_limit_slots"}
OPTIONS |= {"device_delay_limit_slots": [4, 25, 7, 12, 5]}
RELEASED_PARAMETERS = {"sca": {"heed_delay_limits": False}, "todg-tuned": {"loose_drop_scale": 0.5}}


def change_future(instance, step):
    arrivals, service = instance.arrival_mbit.copy(), instance.service_mbit.copy()
    channels = np.array([capacity.copy() for capacity in instance.channels()], float)
    arrivals[step + 1 :] /= 2
    channels[step + 1 :] = channels[step + 1 :, ::-1]
    service[step:] /= 3  # a slot's service is revealed only after its decision
    return dataclasses.replace(
        instance,
        arrival_mbit=arrivals,
        service_mbit=service,
        channel_mbit=channels,
        channel_seed=None,
        channel_correlation=None,
    )


def broken_solutions(env):
    decisions = env.decisions()
    slot = next(t for t, decision in enumerate(decisions) if decision.send_mbit.any())
    good = decisions[slot]

    def changed(**fields):
        return [*decisions[:slot], good._replace(**fields), *decisions[slot + 1 :]]

    yield changed(channel=np.zeros_like(good.channel)), "two devices on one channel"
    yield changed(channel=np.full_like(good.channel, IDLE)), "without a channel"
    yield changed(send_mbit=(good.send_mbit > 0) * 1.01), "above its rate"
    yield changed(drop_mbit=good.drop_mbit + 9), "leave device 0"
    yield changed(drop_mbit=good.drop_mbit * 0 - 1), "leave device 0"
    yield changed(vm_drop_mbit=good.vm_drop_mbit + 5), "leave VM 0"
    yield decisions[:-1], "decisions for"


def infeasible_action(env, obs, info):
    return np.zeros(env.action_space.shape, np.float32)  # every device on the middle channel
