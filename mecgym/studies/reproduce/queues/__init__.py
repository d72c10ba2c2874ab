"""Yue et al., Figs. 3 to 8."""

from mecgym.studies.reproduce.experiment import Study
from mecgym.studies.reproduce.queues import controls, guarantees, parameters, plan, rivals, scale

STUDY = Study(
    plan.PLAN,
    (
        *controls.EXPERIMENTS,
        *guarantees.EXPERIMENTS,
        rivals.BUFFERS,
        rivals.PERIODIC,
        *scale.EXPERIMENTS,
        *parameters.EXPERIMENTS,
    ),
)
