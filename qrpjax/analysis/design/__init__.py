"""Which sail is best, and which way should one change?"""

# Pickles of release 0.1.0 look for these here.
from .design import Check, Design, OtherInertia, design

__all__ = ["Check", "Design", "OtherInertia", "design"]
