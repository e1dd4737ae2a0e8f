"""A splitting of 10 stages that has order 6 between a processor and its inverse.

The steps run on a slightly changed state, and only what is to be seen is changed back. That leaves
more coefficients free (Blanes, Casas and Ros, SIAM J. Sci. Comput. 21 (1999) 711), and
`scripts/fit_splitting.py` spends them on the errors that add up. All steps must have one length.
"""

from typing import ClassVar

import numpy as np

from .splitting import Splitting, Table


class ProcessedStep(Splitting):
    """By itself it has order 4."""

    table: ClassVar = Table.symmetric(
        [-0.09909092385956855, 0.3229599021184484, 0.19059037024371686, 0.1915150513091985],
        [0.13529151641173182, -0.029267884354330264, 0.2329941834630218, 0.1734174742009845,
         -0.06108582363830924],
    )  # fmt: skip


def _there_and_back(drifts: list[float], kicks: list[float]) -> Table:
    """Stages that end where they began, and the same for a step of the other sign.

    The steps may hold a slow change of the force at its middle value in their inner kicks. What
    that costs at second order is a constant kick, which a shift of the times here makes up for.
    """
    a, b = (np.array([*part, -sum(part)]) for part in (drifts, kicks))
    lag = ProcessedStep.table.kicks[0] / 2 - 1 / 12
    inner = np.r_[b, -b[:-1]]
    nodes = np.cumsum(np.r_[a, -a[:-1]]) + lag * inner / (inner @ inner)
    return Table(np.r_[a, -a], np.r_[0, b, -b], np.r_[0, nodes, 0])


class Processor(Splitting):
    """Its step takes no time: the length is that of the steps to come."""

    table: ClassVar = _there_and_back(
        [0.005602491606123954, -0.10129122131500869, 0.1283731169854546, 0.07611690187901277,
         -0.11469125970504505, 0.12615729660315297],
        [0.4741485604930836, 0.024678370707985307, 0.1670794310668556, -0.13358466947442163,
         0.10248985239125007, 0.0780094357583877],
    )  # fmt: skip


class InverseProcessor(Splitting):
    table: ClassVar = Processor.table.inverse()
