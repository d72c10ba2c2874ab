"""Yue et al., Figs. 3 to 8. Utility is the return: only data processed in time counts."""

from mecgym.studies.reproduce.queues import controls, rivals, scale

EXPERIMENTS = (*controls.EXPERIMENTS, rivals.BUFFERS, *scale.EXPERIMENTS, *rivals.PARAMETERS)
