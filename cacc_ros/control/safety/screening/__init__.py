"""Radar, odometry, IMU and beacons check each other, before a law or the guard sees a sample."""
