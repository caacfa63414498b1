"""The nodes that stand in for the world."""
