"""The real world in three dimensions."""
