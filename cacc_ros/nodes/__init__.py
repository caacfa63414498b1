"""Thin rclpy shells around `control` and `sim`, and the graph that wires them."""
