"""Write docs/reference.md from the docstrings of the public names."""

import inspect
from collections.abc import Iterator
from pathlib import Path

import qrpjax

PAGE = Path(__file__).parent.parent / "docs" / "reference.md"
HEAD = """# Reference

Every public name; the modules behind them may change. `help()` gives each one's arguments in full.
`scripts/write_reference.py` writes this page from the docstrings.
"""


def row(name: str, thing: object) -> str:
    summary = (inspect.getdoc(thing) or "").split("\n\n")[0].replace("\n", " ").replace("|", "\\|")
    if inspect.isfunction(thing):
        taken = inspect.signature(thing).parameters.values()
        plain = [x.name for x in taken if x.kind == x.POSITIONAL_OR_KEYWORD and x.name != "self"]
        more = any(x.kind != x.POSITIONAL_OR_KEYWORD for x in taken)
        name += f"({', '.join(plain + ['...'] * more)})"
    return f"| `{name}` | {summary} |"


def rows(module: object) -> Iterator[str]:
    for name in sorted(module.__all__, key=str.casefold):
        thing = getattr(module, name)
        if not inspect.ismodule(thing):
            yield row(name, thing)
        if inspect.isclass(thing) and module is qrpjax:
            for part in sorted(x for x in dir(thing) if not x.startswith("_")):
                member = getattr(thing, part)
                function = getattr(member, "fget", getattr(member, "__func__", member))
                if inspect.isfunction(function) and function.__module__.startswith("qrpjax"):
                    yield row(f"{name}.{part}", member).replace("(cls, ", "(")


def page() -> str:
    tables = (
        "\n".join([f"\n## {module.__name__}\n\n| name | job |\n|---|---|", *rows(module)])
        for module in (qrpjax, qrpjax.theory, qrpjax.solvers)
    )
    return HEAD + "\n".join(tables) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
