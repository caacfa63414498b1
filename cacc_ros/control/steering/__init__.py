"""Driving in a plane: the trail of the car ahead or a line, and following it."""
