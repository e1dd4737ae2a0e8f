"""qrpjax plot"""

from pathlib import Path
from typing import Any

from ..errors import InputError
from ..studies.inputs.settings import COMMANDS
from ..studies.inputs.study_file import read_study
from ..studies.results.outputs import check_output, make_folder
from .terminal import say, tell


def run(file: Path | None, flags: dict[str, Any]) -> int:
    settings = COMMANDS["plot"].settings
    paths: dict[str, Any] = {"result": file}
    if file is not None and file.suffix.lower() == ".toml":
        # A study's figures are those of the file that its sweep writes.
        given = {"result": read_study(file, "sweep").get("out")} | read_study(file, "plot")
        for key in (key for key in given if key not in settings and key != "out"):
            tell(f"plot has no use for {key}, and leaves it aside.")
        paths = {key: settings[key].parse(given[key]) for key in settings if given.get(key)}
        paths = {k: file.parent / v if isinstance(v, Path) else v for k, v in paths.items()}
        paths.setdefault("result", Path("sweep.nc"))
    if file is not None and "result" in flags and file.suffix.lower() != ".toml":
        tell(f"the flag for result replaces {file}.")
    paths |= {key: settings[key].parse(value) for key, value in flags.items()}
    result = paths["result"]
    if result is None:
        raise InputError("no result file is given. Run: qrpjax plot RESULT.nc")
    folder = paths.get("folder") or result.parent / f"{result.stem}_plots"

    from ..plots.result import result_figures
    from ..plots.style import save
    from ..studies.results.load import load

    with load(result) as dataset:
        make_folder("out", folder)
        check_output("out", folder / "action.png", overwrite=True)
        for name, figure in result_figures(dataset, paths.get("x"), paths.get("y")):
            save(figure, folder / f"{name}.png")
            say(f"Drew {folder / name}.png")
        if not {"time", "crossing"} & set(dataset.dims):
            say("The result holds no samples; a sweep with --sample-days is also drawn over time.")
        if dataset.sizes.get("crossing") == 0:
            say("The result holds no crossings, so the elements and the section are not drawn.")
    return 0
