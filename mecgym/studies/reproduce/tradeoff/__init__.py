"""Jiang et al., Figs. 4 to 10."""

from mecgym.studies.reproduce.experiment import Study
from mecgym.studies.reproduce.tradeoff import large, plan, small

STUDY = Study(plan.PLAN, (*small.EXPERIMENTS, *large.EXPERIMENTS))
