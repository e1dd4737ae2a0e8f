"""Sail, orbit and environment, and one pure function for each law."""
