"""The step-and-event loop for any state and any events."""
