"""Keywords and options that other libraries pass to every environment, and that ours lack."""

from collections.abc import Collection, Iterable

from mecgym.base.errors import InputError, warn


class UnexpectedKeywordError(InputError, TypeError):
    """Worded as Python's own, which TorchRL waits for before it skips frames itself."""


def refuse_others_keywords(keys: Collection[str], source: str) -> None:
    """`keys` are those that the environment's config does not have."""
    if "frameskip" in keys:
        raise UnexpectedKeywordError(f"{source}: got an unexpected keyword argument 'frameskip'")
    if "max_episode_steps" in keys:
        raise InputError(
            f"{source}: max_episode_steps needs a wrapper on each environment, which `gym.make`, "
            '`gym.make_vec(..., vectorization_mode="sync")` and Stable-Baselines3\'s own '
            "`make_vec_env` add. An episode that is cut short has no score, so prefer a smaller "
            "scenario"
        )


def warn_of_options(names: Iterable[object]) -> None:
    if listed := ", ".join(map(str, names)):
        warn(f"reset: options have no effect ({listed}); give config keys to `gym.make`")
