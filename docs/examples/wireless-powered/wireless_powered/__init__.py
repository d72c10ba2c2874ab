"""Wireless-powered offloading, after Huang, Bi and Zhang (IEEE TMC, 2020)."""


def register() -> None:
    """`import mecgym` calls this, so mecgym is imported here and not at the top."""
    import mecgym
    from mecgym import baselines
    from wireless_powered import model, policies

    mecgym.register(
        "wireless",
        model.Frames,
        config=model.Config,
        instance=model.Instance,
        generate=model.generate,
        return_label="bit/s, summed over frames",
        bound=model.optimum,
    )
    for baseline in (policies.Exact, policies.Droo, policies.Greedy):
        baselines.register("wireless", baseline)
