"""The figures of runs, simulated or driven."""
