"""Where the modules of earlier releases went. A pickle names the module of each class in it."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace

_MOVED = {
    "analysis.area": "theory.area",
    "analysis.deorbit.sizing": "analysis.lifetime.sizing",
    "analysis.equilibria": "analysis.stability.equilibria",
    "analysis.fast": "theory.fast",
    "analysis.floquet": "analysis.stability.floquet",
    "analysis.impossible": "analysis.design.impossible",
    "analysis.mean_orbit": "analysis.deorbit.mean_orbit",
    "analysis.sensitivity": "analysis.design.sensitivity",
    "analysis.swing": "theory.swing",
    "physics.space.crafts": "physics.crafts.pyramid",
    "physics.space.faces": "moved",
    "physics.space.sky": "physics.space.environment_state",
    "propagation.paper_solvers": "solvers.paper_solvers",
    "propagation.spatial.dynamics": "moved",
    "propagation.splitting": "solvers.splitting",
    "studies.commands": "answers.commands",
    "studies.load": "studies.results.load",
}
Dynamics = Rigid = Ball = Faces = SimpleNamespace
"""The parts of an old `vector_field`, which rebuilds itself from them."""


class _Forwarder:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        known = name.startswith("qrpjax.") and name.removeprefix("qrpjax.") in _MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None: ...

    def exec_module(self, module: ModuleType) -> None:
        new = _MOVED[module.__name__.removeprefix("qrpjax.")]
        sys.modules[module.__name__] = import_module(f"qrpjax.{new}")


def forward_old_modules() -> None:
    sys.meta_path.append(_Forwarder())
