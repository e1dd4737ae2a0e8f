"""The roof in the paper's planar model: its equations, steppers and events."""
