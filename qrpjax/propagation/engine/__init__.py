"""The step-and-event loop for any state and events. `interface.py` is what a propagator gives."""
