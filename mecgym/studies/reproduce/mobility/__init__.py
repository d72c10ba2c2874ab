"""Gao, Kumar and Easwaran, Figs. 3 to 6."""

from mecgym.studies.reproduce.experiment import Study
from mecgym.studies.reproduce.mobility import plan, quadrants, scale

STUDY = Study(plan.PLAN, (*quadrants.EXPERIMENTS, *scale.EXPERIMENTS))
