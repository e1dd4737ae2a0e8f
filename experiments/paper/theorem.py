"""The averaging theorem: over a time of order 1 / epsilon, errors are of order epsilon."""

import numpy as np
from common import new_figure
from matplotlib.figure import Figure
from scipy.special import ellipe, ellipk

import qrpjax
from qrpjax import theory


def theorem() -> tuple[Figure, dict]:
    # Scaling every moment of inertia changes epsilon alone; the total mass stays.
    fraction = np.geomspace(1, 4.0**-6, 13)
    masses = {"sail_mass": 3.6 * fraction, "bus_mass": 103.6 - 3.6 * fraction}
    sail = qrpjax.Sail(bus_inertia=100 / 6 * fraction, **masses)
    scales, period = qrpjax.scales(sail), qrpjax.Orbit().period()
    phi0, momentum = theory.from_action_angle(0.08, 0.8)
    rate0, run = (
        momentum / scales.time_unit,
        {"duration": period, "times": np.linspace(0, period, 400)},
    )
    full = qrpjax.propagate(sail, phi0=phi0, rate0=rate0, **run).samples
    area_factor = theory.area_factor_pendulum(sail, theory.energy(sail, phi0, rate0))
    flat = theory.propagate_averaged(sail, area_factor=area_factor, **run).samples
    # The pendulum's own action: the paper's harmonic one oscillates even at epsilon = 0.
    m = np.asarray(theory.energy(sail, full.phi.T, full.rate.T))
    action = 4 * np.sqrt(2) / np.pi * (ellipe(m) - (1 - m) * ellipk(m))
    errors = {
        "drift of the action": np.abs(action - action[0]).max(axis=0),
        "error of the averaged orbit (m)": np.hypot(full.x - flat.x, full.y - flat.y).max(axis=1),
    }
    figure, numbers = new_figure(9, 4), {}
    for axes, (label, values) in zip(figure.subplots(1, 2), errors.items(), strict=True):
        slope = numbers[f"power of ε in the {label}"] = np.polyfit(
            np.log(scales.epsilon), np.log(values), 1
        )[0]
        axes.loglog(scales.epsilon, values, "o", label=f"measured, slope {slope:.2f}")
        axes.loglog(
            scales.epsilon, values[0] * scales.epsilon / scales.epsilon[0], "k--", label="slope 1"
        )
        axes.set(xlabel="ε", ylabel=label)
        axes.legend()
    figure.suptitle("The largest error over one orbit, α = 45°")
    return figure, numbers
