"""Defaults that `cacc` and the Python API share. Nothing is imported, to keep `--help` quick."""

MAX_RUNS = 1_000_000
ANALYSIS_RUNS, SIGMAS = 6, 3.0
SWEEP_RUNS = 50
MAX_GAP = 5.0  # s
