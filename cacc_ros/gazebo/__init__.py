"""Gazebo's side: the world, the installation, and a running server. Imports no ROS."""
