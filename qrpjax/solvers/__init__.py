"""The diffrax solvers written for qrpjax."""

from .paper_solvers import Fehlberg78, GaussLegendre4
from .splitting import SRKN11b

__all__ = ["Fehlberg78", "GaussLegendre4", "SRKN11b"]
