"""A simulation in a plane: walls, cars that steer, and their lidars."""
