"""`python -m mecgym.baselines.tuning`: the released name of the command in studies/tuning.py."""

import runpy

if __name__ == "__main__":
    runpy.run_module("mecgym.studies.tuning", run_name="__main__")
