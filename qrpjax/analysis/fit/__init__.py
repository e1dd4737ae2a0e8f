"""An object's drag from its own element sets, and its re-entry by that."""
