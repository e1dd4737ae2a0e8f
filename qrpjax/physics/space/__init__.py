"""The spatial model: the Earth's environment in three dimensions, and its forces."""
