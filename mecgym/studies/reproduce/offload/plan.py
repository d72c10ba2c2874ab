"""Tang and Wong: the headlines, and the reading that is counted."""

from mecgym.studies.reproduce.plan import Choice, Headline, Plan

_PLACE = "the preprint's abstract, last sentence"
DROPS_LOCAL = Headline("The learner's cut in drops, against running all locally", _PLACE, 1)
DROPS_RANDOM = Headline("The learner's cut in drops, against random offloading", _PLACE, 1)
DELAY_LOCAL = Headline("Its cut in mean delay, against running all locally", _PLACE, 1)
DELAY_RANDOM = Headline("Its cut in mean delay, against random offloading", _PLACE, 1)

PLAN = Plan(
    cast="The paper's learner, `d3qn`, is a deep Q-network for each device. We have the abstract "
    "and the authors' code, but not the paper's text. The preprint's abstract gives 86.4 to 95.4% "
    "fewer drops and 18.0 to 30.1% less delay than other algorithms. It does not name them, so we "
    "chose the two opponents here.",
    headlines=(DROPS_LOCAL, DROPS_RANDOM, DELAY_LOCAL, DELAY_RANDOM),
    choices=(
        Choice(
            "The load and the deadline",
            "those of the authors' code, which are the `paper` preset",
            "The abstract gives only 50 devices and five servers. The sweeps are ours, and play "
            "the same team without training it again, so they are not counted.",
        ),
        Choice(
            "The opponents",
            "all local, and a random choice",
            "They need nothing from the text. Each is held to the low end of the abstract's "
            "range. Our `greedy` sees more than the learner does, and is not counted.",
        ),
        Choice("The mean delay", "that of the served tasks", "A dropped task has no delay."),
    ),
    repairs=(
        "The learner is shown its processor's wait, which the authors' code overwrites with the "
        "radio's.",
        "Its LSTM learns from the true last ten slots, and not from ten neighbours in the replay "
        "memory.",
        "An episode's updates are made at its end, and the network with the best validation "
        "return is kept.",
    ),
    limits=(
        "The paper's contributions, conclusion, figures and any theorems, which we have not read.",
        "Its other opponents, and the settings at which it measured its savings.",
        "The spread over training runs. The intervals cover the episodes of one trained team.",
    ),
    algorithms=("d3qn", "local", "random", "greedy"),
    figures={1: "The abstract's savings, and the load", 2: "The deadline"},
)
