"""Solvers, the section and the stop rules. Knows no files and no particular force."""
