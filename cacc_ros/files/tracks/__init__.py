"""Maps and lines, and the lap that a platoon drives on them."""
