"""When does a craft come down, and how small may its sail be?"""

# Pickles of release 0.1.0 look for it here.
from .sizing import needed_area_to_mass

__all__ = ["needed_area_to_mass"]
