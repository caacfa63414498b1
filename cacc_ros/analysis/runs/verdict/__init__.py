"""Whether a platoon amplifies what one leader does, with noise taken out."""
