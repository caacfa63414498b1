"""The paper's model and the gains that are designed on it, with NumPy and SciPy."""
