"""Many runs in each cell of a grid of settings."""
