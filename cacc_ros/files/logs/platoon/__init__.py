"""A platoon of real cars: which cars a log holds, in which order, and their gaps."""
