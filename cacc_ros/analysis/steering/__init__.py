"""What a test drive says of how a car turns."""
