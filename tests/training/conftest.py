import importlib.util

# Without the `train` extra, the other tests still run.
collect_ignore_glob = [] if importlib.util.find_spec("sb3_contrib") else ["test_*.py"]
