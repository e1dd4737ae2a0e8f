"""The paper's sweep as the peers see it: plain NumPy, so that none of them pays for JAX.

Axes turn with the Sun, which makes the equations autonomous. Lengths are in units of the first
semi-major axis and time in units of 1 / mean motion, so every variable is of order 1.
"""

import numpy as np

APERTURES, SAMPLES = (35, 40, 45, 60), 480
MU, A0, E0 = 398600.4418e9, 9000e3, 0.25
TIME_UNIT = np.sqrt(A0**3 / MU)
SUN_RATE = 2 * np.pi / (365.25 * 86400) * TIME_UNIT
OBLATENESS = 1.5 * 1.082e-3 * (6378.1e3 / A0) ** 2
PUSH = 4.56e-6 * 9.2**2 / 103.6 * TIME_UNIT**2 / A0


def members(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Aperture and first attitude of these members of the sweep."""
    alpha = np.radians(APERTURES)[numbers // SAMPLES]
    return alpha, 0.9 * (numbers % SAMPLES + 1) / SAMPLES * alpha


def parameters(alpha: np.ndarray) -> np.ndarray:
    """Libration frequency, gravity gradient, and the three coefficients of the force."""
    eta, sine, cosine = 0.8, np.sin(alpha), np.cos(alpha)
    gradient = 3.6 * 9.2**2 * cosine**2 / 6
    spin = 100 / 6 + gradient
    stiffness = 4.56e-6 * 9.2**3 * sine * (cosine - eta * np.cos(3 * alpha)) / spin
    frequency, triple = np.sqrt(stiffness) * TIME_UNIT, eta * np.sin(3 * alpha)
    pushes = -(2 + eta) * sine - 3 * triple, -eta * sine - triple, 4 * triple
    return np.array([frequency, 6 * gradient / spin / frequency, *(PUSH * p for p in pushes)])


def first_state(phi0: np.ndarray) -> np.ndarray:
    """phi, its rate over the libration frequency, x, y, vx, vy."""
    state = np.zeros((6, len(phi0)))
    state[0], state[2], state[5] = phi0, 1 - E0, np.sqrt((1 + E0) / (1 - E0))
    return state


def rates(state: list, sine: object, cosine: object, given: list) -> tuple[list, object]:
    """The six rates and the area factor, for numbers, arrays or heyoka's expressions."""
    _, rate, x, y, vx, vy = state
    frequency, gradient, sunward, sideways, cubic = given
    squared = x**2 + y**2
    cube, fifth = squared**-1.5, squared**-2.5
    pull, third = cube + OBLATENESS * fifth, cubic * cosine**2
    push = cosine * (sunward + third)
    double_sine, double_cosine = 2 * (sine * cosine), 2 * cosine**2 - 1
    lever = x * y * double_cosine - 0.5 * (x**2 - y**2) * double_sine
    return [
        frequency * rate,
        gradient * (fifth * lever) - 0.5 * frequency * double_sine,
        vx + SUN_RATE * y,
        vy - SUN_RATE * x,
        push - pull * x + SUN_RATE * vy,
        sine * (sideways + third) - pull * y - SUN_RATE * vx,
    ], push
