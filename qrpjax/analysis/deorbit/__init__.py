"""The two long-term propagators, as users call them: `mean_orbit` and `simulate_life`."""


def __getattr__(name: str) -> object:
    if name != "needed_area_to_mass":  # pickles of release 0.1.0 look for it here
        raise AttributeError(name)
    from ..lifetime.sizing import needed_area_to_mass

    return needed_area_to_mass
