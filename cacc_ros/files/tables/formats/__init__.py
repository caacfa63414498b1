"""Files that are no plain table: those that can be made one, and the names of the others."""
