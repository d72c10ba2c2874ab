"""Liu et al., Figs. 2 to 7."""

from mecgym.studies.reproduce.accelerators import devices, plan, settings
from mecgym.studies.reproduce.experiment import Study

STUDY = Study(plan.PLAN, (devices.EXPERIMENT, *settings.EXPERIMENTS))
