"""The nodes that run on a car."""
