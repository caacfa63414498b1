"""What runs on a car. One object is one car, and none reads a file or a clock."""
