"""The optimiser, on quadratics whose best points are known."""

import pytest

torch = pytest.importorskip("torch")
from mecgym.train.whitening import Whitened  # noqa: E402


def climb(optimizer, objective, learning_rate, n_steps):
    for step in range(n_steps):
        for group in optimizer.param_groups:
            group["lr"] = learning_rate * (1 - step / n_steps)
        optimizer.zero_grad()
        (-objective()).backward()
        optimizer.step()


def error_after_fitting(make_optimizer):
    """A linear layer on correlated inputs: the curvature is some 200 times more along one axis."""
    torch.manual_seed(0)
    inputs = torch.randn(64, 1) + 0.25 * torch.randn(64, 6)
    best, best_bias = torch.randn(1, 6, 3), torch.randn(1, 3)
    weight, bias = (torch.zeros_like(like, requires_grad=True) for like in (best, best_bias))

    def objective():
        return -(inputs @ (weight - best) + bias - best_bias).square().mean()

    climb(make_optimizer([weight, bias]), objective, 0.2, 120)
    return float(torch.dist(weight.detach(), best) + torch.dist(bias.detach(), best_bias))


def test_it_finds_the_top_of_a_narrow_ridge_sooner_than_adam():
    adam = error_after_fitting(torch.optim.Adam)
    assert error_after_fitting(lambda layer: Whitened([layer], 0.0)) < min(0.05, adam / 10)


def test_its_steps_do_not_depend_on_the_scale_of_the_rewards():
    torch.manual_seed(0)
    weight = torch.zeros(2, 4, 3, requires_grad=True)
    optimizer, scales = Whitened([[weight]], 0.0), torch.tensor([1e-6, 1e6])[:, None, None]
    climb(optimizer, lambda: (weight * scales * torch.randn(4, 3)).sum(), 0.1, 5)
    torch.testing.assert_close(weight[0], weight[1])
    assert weight.abs().max() > 0.1


def test_decay_balances_a_steady_slope_and_shrinks_a_part_that_has_none():
    weight = torch.ones(2, 1, requires_grad=True)
    climb(Whitened([[weight]], 0.0, 0.25), lambda: -3 * weight[0, 0], 1.0, 80)
    # A steady slope's step is 1, less the damping, and so is 0.25 × 4.
    assert weight[:, 0].tolist() == pytest.approx([-4 / 1.01, 0.0], abs=1e-3)


def test_the_other_weights_take_adams_steps():
    torch.manual_seed(0)
    ours, reference = (torch.ones(5, requires_grad=True) for _ in range(2))
    best = torch.randn(5)
    climb(Whitened([], 0.0, others=[ours]), lambda: -(ours - best).square().sum(), 0.5, 10)
    adam = torch.optim.Adam([reference], betas=(0.8, 0.98))
    climb(adam, lambda: -(reference - best).square().sum(), 0.1, 10)
    torch.testing.assert_close(ours, reference)
