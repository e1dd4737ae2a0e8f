"""Measure qrpjax against its peers, and the cost of other jobs. Linux; needs the bench extra.

Run it with nothing else running. It takes about 25 minutes on 2 cores.
"""

import argparse
import json
import platform
import sys
import tempfile
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "bench"))

import air
import compiling
import costs
import hardware
import layout
import lifetime_gradient
import lifetimes
import one_craft
import peers
import pyramids
import whole_lives

PARTS = (
    "peers",
    "one_craft",
    "lifetimes",
    "lifetime_gradient",
    "pyramids",
    "air",
    "compiling",
    "layout",
    "hardware",
    "lives",
    "small",
    "mixed",
    "gradient",
    "effects",
    "size",
)
PEERS = {
    "peers": "heyoka",
    "lifetimes": "brahe",
    "pyramids": "bsk",
    "air": "bsk",
    "one_craft": "bsk",
}


def print_table(rows: list[dict]) -> None:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    print("| " + " | ".join(keys) + " |\n" + "|---" * len(keys) + "|")
    for row in rows:
        cells = (row.get(key, "") for key in keys)
        print(
            "| " + " | ".join(f"{c:.4g}" if isinstance(c, float) else str(c) for c in cells) + " |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--quick", action="store_true", help="scale heyoka.py's time from a subset")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    print(f"Python {platform.python_version()}, jax {version('jax')}")
    for part, peer in PEERS.items():
        try:
            print(f"{peer} {version(peer)}\n" if part in options.only else "", end="")
        except PackageNotFoundError:
            parser.error(
                f'{part} needs {peer}: pip install --only-binary heyoka,brahe,bsk ".[bench]"'
            )
    compared = {
        "peers": partial(peers.compare, quick=options.quick),
        "one_craft": one_craft.compare,
        "lifetimes": lifetimes.compare,
        "lifetime_gradient": lifetime_gradient.compare,
        "pyramids": pyramids.compare,
        "air": air.compare,
        "compiling": compiling.compare,
        "layout": layout.compare,
        "hardware": hardware.compare,
        "lives": whole_lives.compare,
    }
    for part in options.only:
        measure = compared.get(part) or getattr(costs, part)
        with tempfile.TemporaryDirectory(dir=options.out) as scratch:
            rows = measure(Path(scratch))
        print(f"\n## {part}\n")
        print_table(rows)
        (options.out / f"{part}.json").write_text(json.dumps(rows, indent=1))
        if part == "peers":
            peers.draw(rows, options.out / "benchmark.png")


if __name__ == "__main__":
    main()
