"""What stands between a law and the car: on its inputs, and on its command."""
