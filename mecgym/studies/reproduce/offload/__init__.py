"""Tang and Wong's abstract. We have that and their code, but not their text or figures."""

from mecgym.studies.reproduce.experiment import Study
from mecgym.studies.reproduce.offload import plan, savings

STUDY = Study(plan.PLAN, savings.EXPERIMENTS)
