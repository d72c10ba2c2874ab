"""Gao and Easwaran, Figs. 4 and 5, on the settings of the authors' public code."""

from mecgym.studies.reproduce.deadlines import acceptance, performance, plan
from mecgym.studies.reproduce.experiment import Study

STUDY = Study(plan.PLAN, (*performance.EXPERIMENTS, acceptance.EXPERIMENT))
