"""What runs on a car. Reads no file and no clock.

Every array has a leading axis of cars, so one object steers one car in a node or thousands in a
batch of simulations.
"""
