"""What stands in for the world: cars, sensors and radio links, and the loop that steps them."""
