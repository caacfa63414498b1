"""What becomes of beacons between two cars."""
