"""The network that finds where an ink lies within its pixels."""
