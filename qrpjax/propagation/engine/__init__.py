"""The step-and-event loop for any state and any events. `interface.py` is what a world supplies."""
