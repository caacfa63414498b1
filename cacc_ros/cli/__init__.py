"""The `cacc` command."""
