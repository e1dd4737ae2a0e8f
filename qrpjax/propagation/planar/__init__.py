"""The roof in the paper's flat world: its equations, steppers and events."""
