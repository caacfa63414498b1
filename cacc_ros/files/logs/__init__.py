"""Readers of what users measured: traces, logs and bags."""
