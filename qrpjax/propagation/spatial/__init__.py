"""The pyramid and the sphere in the real world: their equations, steppers and events."""
