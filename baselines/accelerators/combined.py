"""The paper's four pairings of an algorithm for the APs with one for the processors."""

from abc import abstractmethod
from typing import Annotated

from pydantic import Field

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import Settings, Share
from mecgym.baselines.accelerators.cgba import cgba
from mecgym.baselines.accelerators.fcgba import fcgba, fcgba_on_one_band
from mecgym.baselines.accelerators.qpr import qpr
from mecgym.baselines.accelerators.sdpr import sdpr
from mecgym.baselines.base import OfflineBaseline
from mecgym.envs.accelerators import AcceleratorsInstance, Decision
from mecgym.envs.accelerators.subproblem import Subproblem, decisions, subproblems

_Samples = Annotated[int, Field(ge=0, le=100_000)]
# The paper's IterNum is 20. Three times this many gain nothing more on the tuning seeds.
_TUNED_SAMPLES = 2000


class _Pairing(OfflineBaseline):
    def plan(self, instance: AcceleratorsInstance, config: object) -> list[Decision]:
        uplink, downlink, _ = instance.split(instance.weights()[0])
        up, down = self.choose_aps(uplink, downlink, shared=bool(instance.shared_band))
        processing = subproblems(instance)[-1]
        processors, self.plan_metrics["relaxed_processing_s"] = self.choose_processors(processing)
        return decisions(up, down, processors)

    @abstractmethod
    def choose_aps(self, uplink: Floats, downlink: Floats, shared: bool) -> tuple[Ints, Ints]: ...

    @abstractmethod
    def choose_processors(self, part: Subproblem) -> tuple[Ints, float]: ...


class _Cgba(_Pairing):
    class Parameters(Settings):
        lam: Share = 0.0
        # Whether it also stops once all the gains on offer are under `lam` of the total latency.
        total_gain_test: bool = True

    def choose_aps(self, uplink: Floats, downlink: Floats, shared: bool) -> tuple[Ints, Ints]:
        settings = self.parameters
        path = cgba(uplink, downlink, settings.lam, self.rng, settings.total_gain_test, shared)
        for moves, aps in enumerate(path):
            self.plan_metrics["moves"], last = float(moves), aps
        return last


class _Fcgba(_Pairing):
    def choose_aps(self, uplink: Floats, downlink: Floats, shared: bool) -> tuple[Ints, Ints]:
        return fcgba_on_one_band(uplink, downlink) if shared else (fcgba(uplink), fcgba(downlink))


class _Sdpr(_Pairing):
    class Parameters(Settings):
        samples: _Samples = 20
        # 0 builds the SDP's optimum from the QP's; any other value is SCS's tolerance.
        accuracy: Annotated[float, Field(ge=0, le=0.1)] = 0.0

    quick = False

    def choose_processors(self, part: Subproblem) -> tuple[Ints, float]:
        return sdpr(part, self.parameters.samples, self.parameters.accuracy, self.rng)


class _Qpr(_Pairing):
    def choose_processors(self, part: Subproblem) -> tuple[Ints, float]:
        return qpr(part)


class CgbaSdpr(_Cgba, _Sdpr):
    """Best responses for the APs; a semidefinite relaxation, sampled and rounded, for the rest."""

    class Parameters(_Cgba.Parameters, _Sdpr.Parameters):
        pass


class CgbaSdprTuned(CgbaSdpr):
    """`cgba+sdpr` with a hundred times the paper's samples."""

    class Parameters(CgbaSdpr.Parameters):
        samples: _Samples = _TUNED_SAMPLES


class CgbaQpr(_Cgba, _Qpr):
    """Best responses for the APs; a quadratic relaxation, rounded, for the processors."""


class FcgbaSdpr(_Fcgba, _Sdpr):
    """One pass of best responses for the APs; a semidefinite relaxation for the processors."""


class FcgbaSdprTuned(FcgbaSdpr):
    """`fcgba+sdpr` with a hundred times the paper's samples."""

    class Parameters(_Sdpr.Parameters):
        samples: _Samples = _TUNED_SAMPLES


class FcgbaQpr(_Fcgba, _Qpr):
    """One pass of best responses for the APs; a quadratic relaxation for the processors."""
