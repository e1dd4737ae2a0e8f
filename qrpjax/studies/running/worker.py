"""What runs on a Dask worker."""

import os
import socket
from importlib.metadata import version
from typing import Any, NamedTuple

from ... import __version__
from ...errors import InputError
from ...propagation.engine.drivers import Host, lane_width, lanes_for
from ...runtime import numerics_fingerprint
from ..inputs.record import Study
from .blocks import BlockResult, run_block
from .local import find_devices

SAME_VERSIONS = "Install the same versions everywhere, and restart it."


class Hardware(NamedTuple):
    lane_width: int
    gpu: str | None
    """The GPU's number and host, as far as the process can tell."""


def software() -> dict[str, str]:
    libraries = {name: version(name) for name in ("jax", "jaxlib", "diffrax", "equinox", "numpy")}
    return {"qrpjax": __version__, **libraries, "fingerprint": numerics_fingerprint()}


def hardware(expected: dict[str, str], choice: str | None) -> Hardware:
    device = _device(expected, choice)
    if device.platform == "cpu":
        return Hardware(lane_width("cpu"), None)
    # Each process numbers the GPUs that it may see from 0.
    place, visible = device.local_hardware_id, os.environ.get("CUDA_VISIBLE_DEVICES")
    number = dict(enumerate(visible.split(",") if visible else ())).get(place, str(place))
    return Hardware(lane_width(device.platform), f"GPU {number.strip()} of {socket.gethostname()}")


def run_part(expected: dict[str, str], part: Study, whole_size: int) -> BlockResult:
    # Checked again, because another process may have taken over the worker's address.
    with lanes_for(whole_size):
        return run_block(part, Host(_device(expected, part.settings["device"]), threads=1))


def _device(expected: dict[str, str], choice: str | None) -> Any:
    found = software()
    if found["fingerprint"] != expected["fingerprint"]:
        differences = [
            f"{name} {found.get(name)}, not {wanted}"
            for name, wanted in expected.items()
            if name != "fingerprint" and found.get(name) != wanted
        ]
        reason = "; ".join(differences) or "the source of qrpjax differs"
        raise InputError(f"it has another version ({reason}). {SAME_VERSIONS}")
    return find_devices(choice)[0]
