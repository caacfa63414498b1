"""The lidar, IMU and actuation of real cars, without ROS."""
