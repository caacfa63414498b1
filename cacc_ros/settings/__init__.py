"""Each setting, declared once, and the scenario that holds them all."""
