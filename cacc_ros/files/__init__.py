"""What is read and written: scenarios, traces and results."""
