from sb3_contrib import MaskablePPO

import mecgym
from mecgym.train import recipe
from mecgym.wrappers.sb3 import make_vec_env

envs = make_vec_env("mecgym/TradeoffPlain-v0", 128, preset="hard", reward="prompt")
model = MaskablePPO(env=envs, seed=0, **recipe(MaskablePPO, envs)).learn(2_000_000)
policies = {"my PPO": model, "CGA": "cga"}
print(mecgym.sweep("tradeoff", {"n_users": [10, 20, 40]}, policies, preset="hard", metric="gap"))
