"""The real world for SciPy: the face sum, ERFA and pymsis. No qrpjax here."""

from dataclasses import dataclass
from typing import ClassVar

import erfa
import numpy as np
import pymsis
from oracle import J2, MU, PRESSURE, RADIUS
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from scipy.special import erf

AU, EARTH_RATE = 149597870700.0, 7.292115e-5
ZONALS = {2: J2, 3: -2.5327e-6, 4: -1.6196e-6}
J2000 = np.datetime64("2000-01-01T12:00")


def potential(r):
    """Beyond the point mass's. It takes a complex r, for differentiation."""
    size = np.sqrt(r @ r)
    series = [0, 0, *(j * (RADIUS / size) ** n for n, j in ZONALS.items())]
    return -MU / size * np.polynomial.legendre.legval(r[2] / size, series)


def zonal(r):
    return np.array([potential(r + 1e-20j * step).imag for step in np.eye(3)]) * 1e20


def sun_and_moon(days):
    """In the axes of date."""
    tt = 2451545.0, days + 69.184 / 86400
    turn = AU * erfa.c2i06a(*tt)
    return turn @ -erfa.epv00(*tt)[0]["p"], turn @ erfa.moon98(*tt)["p"]


def air_at(days, r, f107, ap):
    """Its density, and sqrt(2 k T / m). The anomalous oxygen has 4000 K."""
    turned = Rotation.from_euler("z", -erfa.era00(2451545.0, days)).apply(r)
    longitude, latitude, height = erfa.gc2gd(1, turned)
    date = J2000 + np.timedelta64(round(days * 86400), "s")
    place = np.degrees(longitude), np.degrees(latitude), height / 1e3
    air = pymsis.calculate(date, *place, f107, f107, [[ap] * 7], version=0).ravel().astype(float)
    pressure = 1.380649e-23 * (air[1:8].sum() * air[10] + air[8] * 4000)
    return air[0], np.sqrt(2 * pressure / air[0])


def on_face(u, normal, mirror, s=None):
    """The force of light; or, with a speed ratio, of the air."""
    c = normal @ u
    if s is None:
        return -max(c, 0) * (2 * mirror * c * normal + (1 - mirror) * u)
    z = (1 + erf(s * c)) / 2
    flux = c * z + np.exp(-((s * c) ** 2)) / (2 * s * np.sqrt(np.pi))
    return -(flux * u + (z / (2 * s * s) + 0.1 * flux) * normal)


@dataclass
class Pyramid:
    alpha: float = 1.1
    offset: float = 1.0
    boom: float = 8.0
    reflectance: float = 0.8
    back_reflectance: float = 0.0
    bus_mass: float = 20.0
    sail_mass: float = 2.7
    bus_inertia: float = 0.5

    aside: ClassVar = (0.0, 0.0)
    moments: ClassVar = None

    @classmethod
    def random(cls, rng):
        ranges = [(0.3, np.pi / 2), (-1, 3), (2, 12), (0, 1), (0, 1), (5, 200), (0.5, 9), (0.1, 9)]
        return cls(*(rng.uniform(*r) for r in ranges))

    @property
    def mass(self):
        return self.bus_mass + self.sail_mass

    def triangles(self):
        """The corners of the four faces, anticlockwise from outside."""
        b, depth = self.boom * np.sin(self.alpha), self.boom * np.cos(self.alpha)
        apex = np.array([2 * depth / 3 - self.offset * self.bus_mass / self.mass, 0, 0])
        apex[1:] -= np.multiply(self.aside, self.bus_mass / self.mass)
        tips = apex + [[-depth, b, 0], [-depth, 0, b], [-depth, -b, 0], [-depth, 0, -b]]
        return np.array([[apex, tips[n], tips[(n + 1) % 4]] for n in range(4)])

    def inertia(self):
        """The middles of a triangle's edges integrate a quadratic exactly."""
        corners = self.triangles()
        points = ((corners + np.roll(corners, 1, axis=1)) / 2).reshape(-1, 3)
        points = np.vstack([points, np.r_[self.offset, self.aside] * self.sail_mass / self.mass])
        second = points.T * np.append(np.full(12, self.sail_mass / 12), self.bus_mass) @ points
        return np.add(self.moments or self.bus_inertia, np.trace(second)) * np.eye(3) - second

    def load(self, u, front, back, speed_ratio=None):
        """Force and torque in body axes for unit pressure, with the lid as two more triangles."""
        faces = self.triangles()
        tips = faces[:, 1]
        force, torque = np.zeros(3), np.zeros(3)
        for n, corners in enumerate([*faces, tips[[2, 1, 0]], tips[[0, 3, 2]]]):
            normal = np.cross(corners[1] - corners[0], corners[2] - corners[0]) / 2
            area, mirror = np.linalg.norm(normal), front if n < 4 else back
            push = area * on_face(u, normal / area, mirror, speed_ratio)
            force, torque = force + push, torque + np.cross(corners.mean(axis=0), push)
        return force, torque

    def ray_cast(self, u, rays=500):
        """The open pyramid under parallel rays, which bounce until they leave it."""
        faces = self.triangles()
        across = np.linalg.svd(u[None])[2][1:]
        size, grid = 2 * (self.boom + abs(self.offset)), (np.arange(rays) + 0.5) / rays - 0.5
        starts = size * (np.stack(np.meshgrid(grid, grid * 0.999), -1).reshape(-1, 2) @ across + u)
        ways, weights = (
            np.tile(-u, (len(starts), 1)),
            np.full(len(starts), 0.999 * (size / rays) ** 2),
        )
        force, torque = np.zeros(3), np.zeros(3)
        for _ in range(8):
            nearest, normals = np.full(len(starts), np.inf), np.zeros_like(starts)
            for a, b, c in faces:
                normal = np.cross(b - a, c - a) / np.linalg.norm(np.cross(b - a, c - a))
                far = (a - starts) @ normal / (ways @ normal)
                hit = starts + far[:, None] * ways
                sides = [np.cross(q - p, hit - p) @ normal for p, q in ((a, b), (b, c), (c, a))]
                first = (np.min(sides, axis=0) > 0) & (far > 1e-9) & (far < nearest)
                nearest[first], normals[first] = far[first], normal
            met = np.isfinite(nearest)
            ways, weights, normals = ways[met], weights[met], normals[met]
            starts, along = starts[met] + nearest[met, None] * ways, (ways * normals).sum(axis=1)
            mirror = np.where(along < 0, self.reflectance, self.back_reflectance)
            onwards = ways - 2 * along[:, None] * normals
            pushes = weights[:, None] * (ways - mirror[:, None] * onwards)
            force, torque = (
                force + pushes.sum(axis=0),
                torque + np.cross(starts, pushes).sum(axis=0),
            )
            ways, weights = onwards, weights * mirror
        return force, torque

    def solve(self, start, days, duration, air=None):
        """No shadow. The state is r, v, the quaternion, and the body's angular velocity."""
        inertia = self.inertia()

        def rates(t, y):
            r, v, omega, now = y[:3], y[3:6], y[10:], days + t / 86400
            turn = Rotation.from_quat(y[6:10], scalar_first=True).as_matrix()
            sun, moon = sun_and_moon(now)
            pull = zonal(r) - MU * r / np.linalg.norm(r) ** 3
            for body, mu in ((sun, 1.32712440018e20), (moon, 4.9028e12)):
                pull += mu * sum(x / np.linalg.norm(x) ** 3 for x in (body - r, -body))
            far = np.linalg.norm(sun - r)
            light = self.load((sun - r) / far @ turn, self.reflectance, self.back_reflectance)
            force, torque = (PRESSURE * (AU / far) ** 2 * part for part in light)
            if air:
                wind = v - np.cross([0, 0, EARTH_RATE], r)
                (density, thermal), speed = air_at(now, r, *air), np.linalg.norm(wind)
                pressure = density * speed**2
                drag = self.load(wind / speed @ turn, 0.0, 0.0, speed / thermal)
                force, torque = force + pressure * drag[0], torque + pressure * drag[1]
            torque += 3 * MU / np.linalg.norm(r) ** 5 * np.cross(r @ turn, inertia @ (r @ turn))
            w, vector = y[6], y[7:10]
            turning = np.append(-vector @ omega, w * omega + np.cross(vector, omega)) / 2
            euler = np.linalg.solve(inertia, torque - np.cross(omega, inertia @ omega))
            return np.concatenate([v, pull + turn @ force / self.mass, turning, euler])

        scale = np.repeat([1e7, 1e4, 1e3, 1e1], [3, 3, 4, 3])
        return solve_ivp(rates, (0, duration), start, "DOP853", rtol=1e-10, atol=1e-10 * scale).y[
            :, -1
        ]
