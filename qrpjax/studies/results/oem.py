"""A sweep's samples as orbit ephemeris messages (CCSDS 502.0-B, in KVN)."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import erfa
import numpy as np

from ... import __version__
from ...atomic import written_whole
from ...dates import days_of, utc_stamps
from ...errors import InputError, Tell
from ...physics.crafts.shapes import SHAPES
from ...physics.orbit import Orbit
from ...physics.space.frames import to_j2000
from ...quantities import DAY, EARTH_MU, EARTH_RADIUS, KM
from .outputs import check_output, make_folder

if TYPE_CHECKING:
    import xarray

_STATE = "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"
_DEGREE = 7
_WIDEST_STEP = 0.2
"""In units of the perigee's radius over its speed. docs/formats.md gives the errors."""
_FRAMES = {"2.0": ("GCRF", np.eye(3)), "1.0": ("EME2000", erfa.bp06(erfa.DJ00, 0.0)[0])}
"""By version, each with its rotation from GCRF. Version 1.0 is for GMAT, which refuses GCRF."""


def check_oem(settings: dict) -> None:
    """Refuse, before the run, an OEM that could not be written after it."""
    if not (folder := settings["oem"]):
        return
    if "oem" not in SHAPES[settings["shape"]].model.settings or not settings["sample_days"]:
        remedy = "Give --sample-days, and a pyramid or a sphere."
        raise InputError(f"oem = {folder} needs samples of a real orbit. {remedy}")
    make_folder("oem", folder)
    check_output("oem", next(folder.glob("*.oem"), folder / "0.oem"), settings["overwrite"])


def write_oems(result: "xarray.Dataset", folder: Path, version: str, tell: Tell) -> None:
    """One file a member, named by its number. The last line is the member's end."""
    digits, steps = len(str(result.sizes["member"] - 1)), []
    for number in range(result.sizes["member"]):
        own = result.isel(member=number)
        states = np.transpose([np.append(own[f"sample_{x}"], own[f"final_{x}"]) for x in _STATE])
        days = np.append(own["time"], own["end_days"])
        kept = np.isfinite(states).all(axis=1) & np.append(days[:-1] < days[-1] - 1e-8, True)
        if not kept.any():
            continue
        days, states = days[kept], states[kept].reshape(-1, 2, 3)
        start = np.datetime64(own["epoch"].values + np.timedelta64(500, "us"), "ms")
        if result.attrs["frame"] != "j2000":
            states = states @ to_j2000(days_of(start) + days).swapaxes(-1, -2)
        stamps = utc_stamps(start, days * DAY)
        name = str(own["name"].item()) if "name" in own else ""
        name = re.sub(r"[^\w .,()/+-]", "_", name, flags=re.ASCII)
        lines = [*_header(name[:200].strip() or f"MEMBER {number}", stamps, version), ""]
        for when, (r, v) in zip(stamps, states @ _FRAMES[version][1].T, strict=True):
            lines.append(" ".join([when, *(f"{x:.6f}" for x in r), *(f"{x:.9f}" for x in v)]))
        with written_whole(folder / f"{number:0{digits}}.oem") as stream:
            stream.write("\n".join([*lines, ""]).encode("ascii"))
        steps += [step] if (step := _shorter_step(days, states)) else []
    if steps:
        tell(
            f"warning: in {len(steps):,} of the OEM files the samples are too far apart to "
            "interpolate: the states are right, but a reader's orbit between them is not. "
            f"--sample-days {0.9 * min(steps):.2g} will do."
        )


def _shorter_step(days: np.ndarray, states: np.ndarray) -> float | None:
    """The longest step, in days, at which this orbit interpolates well; None if it does already."""
    if len(days) < 2:
        return None
    orbit, degree = Orbit.from_vectors(*KM * states.swapaxes(0, 1)), min(len(days) - 1, _DEGREE)
    perigee = np.maximum(orbit.a * (1 - orbit.e), EARTH_RADIUS)
    passage = np.sqrt(perigee**3 / (EARTH_MU * (1 + orbit.e))).min() / DAY
    if (np.diff(days).max() / passage) ** (degree + 1) <= _WIDEST_STEP ** (_DEGREE + 1):
        return None
    return min(_WIDEST_STEP * passage, days[-1] / _DEGREE)


def _header(name: str, stamps: list[str], version: str) -> list[str]:
    degree = min(len(stamps) - 1, _DEGREE)
    return [
        f"CCSDS_OEM_VERS = {version}",
        f"CREATION_DATE = {np.datetime64('now')}",
        f"ORIGINATOR = qrpjax {__version__}",
        "",
        "META_START",
        f"OBJECT_NAME = {name}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = EARTH",
        f"REF_FRAME = {_FRAMES[version][0]}",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {stamps[0]}",
        f"STOP_TIME = {stamps[-1]}",
        *(["INTERPOLATION = LAGRANGE", f"INTERPOLATION_DEGREE = {degree}"] if degree else []),
        "META_STOP",
    ]
