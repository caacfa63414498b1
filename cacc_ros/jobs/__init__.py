"""What `cacc` and the Python interface share: doing a job, saving it and opening it again."""
