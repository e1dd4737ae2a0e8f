"""Equilibria, averaging, sensitivities, design and deorbit."""
