"""The numbers by which platoons are judged."""
