"""What a follower can know of itself and of the car ahead."""
