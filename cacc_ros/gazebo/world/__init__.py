"""The world as SDF, for either Gazebo."""
