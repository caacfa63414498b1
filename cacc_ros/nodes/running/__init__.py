"""The node graph, and the processes that run it."""
