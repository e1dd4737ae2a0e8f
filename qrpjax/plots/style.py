"""What all figures share."""

from pathlib import Path

from matplotlib.figure import Figure

from ..atomic import written_whole

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
"""Okabe and Ito's palette, which stays distinct under colour blindness."""


def new_figure(width: float = 7.5, height: float = 4.5) -> Figure:
    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def save(figure: Figure, path: Path) -> None:
    with written_whole(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower())
