"""The node that puts Gazebo in the place of the plant, and its launch actions."""
