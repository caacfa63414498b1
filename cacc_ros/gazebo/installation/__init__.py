"""Finding a Gazebo, setting one up without root, and building the plugin for it."""
