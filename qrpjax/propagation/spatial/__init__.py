"""The pyramid and the sphere in three dimensions: their equations, steppers and events."""
