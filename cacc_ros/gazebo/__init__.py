"""Gazebo's side: the world, and the server of Gazebo Classic. Imports no ROS."""
