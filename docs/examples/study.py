"""A whole results section on Offload's `vehicles`: python study.py"""

from pathlib import Path

import gymnasium as gym
import numpy as np
import torch
from matplotlib import pyplot as plt
from stable_baselines3 import PPO

import mecgym
from mecgym import baselines
from mecgym.wrappers.sb3 import make_vec_env

ENV, OUT, STEPS, N_ENVS, EPISODES = "mecgym/Offload-v0", Path("results"), 400_000, 8, 5
SCENARIO = {"preset": "vehicles", "delay_weight": 1, "drop_cost": 30, "energy_weight": 2}
RIVALS = ["local", "offload", "nearest", "greedy", "price"]
torch.set_num_threads(1)  # a small network is quickest on one
OUT.mkdir(exist_ok=True)

# Train three seeds, each on episodes of its own, far from those that are scored.
models, curves = [], []
for seed in range(3):
    print(f"training seed {seed}", flush=True)
    envs = make_vec_env(ENV, N_ENVS, **SCENARIO)
    settings = {"n_steps": 512, "batch_size": 512, "n_epochs": 4, "learning_rate": 1e-3}
    model = PPO("MlpPolicy", envs, gamma=0.9, stats_window_size=STEPS, seed=seed, **settings)
    envs.seed(2**48 + seed * N_ENVS)
    models.append(model.learn(STEPS))
    model.save(OUT / f"ppo-{seed}")
    curves.append(list(model.ep_info_buffer))

# Score them beside the baselines, and keep each task's record for the distribution of delays.
env = gym.make(ENV, **SCENARIO)
policies = {"PPO": models} | {name: baselines.make(name, env) for name in RIVALS}
report = mecgym.evaluate(env, policies, EPISODES, records=True)
report.save(OUT / "main")
print(report)

# Convergence.
plt.rcParams.update({"font.size": 8, "pdf.fonttype": 42})
figure, axes = plt.subplots(figsize=(3.5, 2.4), layout="constrained")
for seed, episodes in enumerate(curves):
    steps, costs = np.cumsum([e["l"] for e in episodes]), [-e["r"] / e["l"] for e in episodes]
    means = [np.mean(costs[max(end - 10, 0) : end]) for end in range(1, len(costs) + 1)]
    axes.plot(steps / 1000, means, c=f"C{seed}", linewidth=1, label=f"PPO, seed {seed}")
for name, line in (("greedy", "--"), ("price", ":")):
    axes.axhline(report.estimate(name, "cost_per_task").mean, c="black", ls=line, label=name)
axes.set(xlabel="training steps (thousands)", ylabel="cost per task, while exploring")
axes.legend(frameon=False)
figure.savefig(OUT / "convergence.pdf")

# Cost, delay, energy and completion, against the number of vehicles and against the load.
policies = {"PPO": models} | {name: name for name in RIVALS}
shown = {"metric": ["cost_per_task", "mean_delay_s", "energy_per_task_j", "served_share"]}
shown["metrics"] = {"energy_per_task_j": lambda tasks: tasks["energy_j"].mean()}
for key, values, words in (
    ("n_devices", [20, 40, 60, 80, 100], "number of vehicles"),
    ("arrival_probability", [0.1, 0.2, 0.3, 0.4], "tasks per vehicle and slot"),
):
    more = {"labels": {key: words}, "episodes": EPISODES, "out": OUT / key, "progress": True}
    print(mecgym.sweep(ENV, {key: values}, policies, bound=False, **shown, **more, **SCENARIO))

(OUT / "parameters.tex").write_text(mecgym.describe(env, format="tex"), encoding="utf-8")
