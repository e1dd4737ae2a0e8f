"""A sweep's samples as orbit ephemeris messages (CCSDS 502.0-B, in KVN)."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ... import __version__
from ...atomic import written_whole
from ...dates import days_of
from ...errors import InputError
from ...physics.crafts.shapes import SHAPES
from ...physics.space.frames import to_j2000
from ...quantities import DAY
from .outputs import check_output, make_folder

if TYPE_CHECKING:
    import xarray

_STATE = "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"


def check_oem(settings: dict) -> None:
    """Before the run."""
    if not (folder := settings["oem"]):
        return
    if SHAPES[settings["shape"]].is_flat or not settings["sample_days"]:
        raise InputError(
            f"oem = {folder} needs samples of a real orbit. Give --sample-days, and a pyramid or a "
            f"sphere."
        )
    make_folder("oem", folder)
    check_output("oem", next(folder.glob("*.oem"), folder / "0.oem"), settings["overwrite"])


def write_oems(result: "xarray.Dataset", folder: Path) -> None:
    """One file a member, named by its number. The last line is the member's end."""
    digits = len(str(result.sizes["member"] - 1))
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
        moments = np.datetime_as_string(
            start + np.round(days * DAY * 1e6).astype("timedelta64[us]")
        )
        name = re.sub(
            r"[^\w .,()/+-]", "_", str(own["name"].item()) if "name" in own else "", flags=re.ASCII
        )
        lines = [*_header(name[:200].strip() or f"MEMBER {number}", moments), ""]
        lines += [
            f"{when} {' '.join(f'{x:.6f}' for x in r)} {' '.join(f'{x:.9f}' for x in v)}"
            for when, (r, v) in zip(moments, states, strict=True)
        ]
        with written_whole(folder / f"{number:0{digits}}.oem") as stream:
            stream.write("\n".join([*lines, ""]).encode("ascii"))


def _header(name: str, moments: np.ndarray) -> list[str]:
    return [
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {np.datetime64('now')}",
        f"ORIGINATOR = qrpjax {__version__}",
        "",
        "META_START",
        f"OBJECT_NAME = {name}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = EARTH",
        "REF_FRAME = GCRF",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {moments[0]}",
        f"STOP_TIME = {moments[-1]}",
        "META_STOP",
    ]
