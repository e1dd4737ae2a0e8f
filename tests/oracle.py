"""An independent model: the panel sum in inertial axes and SI units, for SciPy. No qrpjax here."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

DATA = Path(__file__).parent / "data"
MU, RADIUS, J2, PRESSURE = 398600.4418e9, 6378.1e3, 1.082e-3, 4.56e-6
DAY = 86400.0
SUN_RATE = 2 * np.pi / (365.25 * DAY)


def table(name):
    with open(DATA / name) as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def turned(vector, angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([c * vector[0] - s * vector[1], s * vector[0] + c * vector[1]])


def cross(a, b):
    return a[0] * b[1] - a[1] * b[0]


@dataclass
class Craft:
    alpha: float = np.pi / 4
    offset: float = 0.0
    width: float = 9.2
    height: float = 9.2
    reflectance: float = 0.8
    bus_mass: float = 100.0
    sail_mass: float = 3.6
    bus_inertia: float = 100 / 6
    inertia: str = "paper"

    @classmethod
    def random(cls, rng):
        ranges = [(0.1, np.pi / 2), (-2, 4), (2, 15), (2, 15), (0, 1), (5, 200), (0.5, 9), (1, 30)]
        return cls(*(rng.uniform(*r) for r in ranges), inertia=str(rng.choice(["paper", "plates"])))

    @property
    def mass(self):
        return self.bus_mass + self.sail_mass

    def panel(self, side):
        """Centre, outward normal, and the direction from the apex outwards."""
        s, c = np.sin(self.alpha), np.cos(self.alpha)
        centre = np.array([-self.offset * self.bus_mass / self.mass, side * self.width / 2 * s])
        return centre, np.array([s, side * c]), np.array([-c, side * s])

    def moments(self):
        """(C, D). For plates, a Gauss rule over the mass, which is exact."""
        if self.inertia == "paper":
            d = self.sail_mass * (self.width * np.cos(self.alpha)) ** 2 / 6
            d += (self.offset * self.bus_mass / self.mass) ** 2 * (self.mass + self.sail_mass)
            return self.bus_inertia + d, d
        second = self.bus_mass * np.array([self.offset * self.sail_mass / self.mass, 0]) ** 2
        for side in (1, -1):
            centre, _, along = self.panel(side)
            for place in (-1, 1):
                second += self.sail_mass / 4 * (centre + place * self.width / 12**0.5 * along) ** 2
        return self.bus_inertia + second.sum(), (second[0] - second[1]) / 2

    def load(self, phi):
        """Force in body axes and torque, for unit pressure and panel area."""
        sun, force, torque = np.array([np.cos(phi), -np.sin(phi)]), np.zeros(2), 0.0
        for side in (1, -1):
            centre, normal, _ = self.panel(side)
            if (c := normal @ sun) > 0:
                push = -c * (2 * self.reflectance * c * normal + (1 - self.reflectance) * sun)
                force, torque = force + push, torque + cross(centre, push)
        return force, torque

    def ray_cast(self, source, front, back, recoil=0.0, rays=200_000):
        """The same from parallel rays, each stopped by the first face that it meets."""
        across = np.array([-source[1], source[0]])
        centre, _, along = self.panel(1)
        apex = centre - self.width / 2 * along
        places = (np.arange(rays) + 0.5) / rays * 2 * self.width - self.width
        nearest, forces, torques = np.full(rays, -np.inf), np.zeros((2, rays)), np.zeros(rays)
        for side in (1, -1):
            _, normal, along = self.panel(side)
            out = places / (along @ across)
            hit = apex[:, None] + along[:, None] * out
            first = (out > 0) & (out < self.width) & (source @ hit > nearest)
            mirror, facing = (front, normal) if normal @ source > 0 else (back, -normal)
            push = -((2 * mirror * (facing @ source) + recoil) * facing + (1 - mirror) * source)
            nearest = np.where(first, source @ hit, nearest)
            forces = np.where(first, push[:, None], forces)
            torques = np.where(first, cross(hit, push), torques)
        return 2 * forces.mean(axis=1), 2 * torques.mean()

    def rates(self, t, state, sun0=0.0, extra=None):
        """State: phi, rate, x, y, vx, vy, and the integral of the area factor."""
        phi, rate, x, y = state[:4]
        (spin, gradient), r = self.moments(), np.hypot(x, y)
        attitude = phi + sun0 + SUN_RATE * t
        force, torque = (extra or type(self).load)(self, phi)
        unit = PRESSURE * self.width * self.height
        pull = MU / r**3 * (1 + 1.5 * J2 * (RADIUS / r) ** 2)
        acceleration = unit / self.mass * turned(force, attitude) - pull * state[2:4]
        twist = unit * torque + 3 * MU / r**3 * gradient * np.sin(2 * (np.arctan2(y, x) - attitude))
        return [rate, twist / spin, *state[4:6], *acceleration, -turned(force, phi)[0]]

    def solve(self, start, duration, sun0=0.0, extra=None, **options):
        scale = np.array([1, 1e-2, 1e7, 1e7, 1e4, 1e4, 1e3])
        return solve_ivp(
            self.rates,
            (0, duration),
            [*start, 0.0],
            "DOP853",
            rtol=1e-13,
            atol=1e-14 * scale,
            args=(sun0, extra),
            dense_output=True,
            **options,
        )


def at_perigee(phi0, rate0=0.0, a=9000e3, e=0.25):
    return [phi0, rate0, a * (1 - e), 0.0, 0.0, np.sqrt(MU / a * (1 + e) / (1 - e))]


def angle_between(a, b):
    return np.abs((a - b + np.pi) % (2 * np.pi) - np.pi)
