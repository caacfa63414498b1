"""What a job saves, and how it is read back."""
