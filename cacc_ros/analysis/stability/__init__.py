"""String stability in the frequency domain."""
