"""Installing plug-in algorithms into a folder, as pip would."""

import re
import tomllib
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "guides" / "extending.md"


def install(folder, module, source, entries):
    """A distribution with one module. It counts as installed wherever `folder` is on the path."""
    record = folder / f"{module}-0.1.0.dist-info"
    record.mkdir(parents=True, exist_ok=True)
    (folder / f"{module}.py").write_text(source)
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 0.1.0\n")
    lines = [f"{name} = {target}" for name, target in entries.items()]
    (record / "entry_points.txt").write_text("\n".join(["[slotwise.algorithms]", *lines, ""]))


def example(language, page):
    return re.search(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)[1]


def install_example(folder, page=PAGE):
    """The docs' example, `weakest`."""
    entries = tomllib.loads(example("toml", page))["project"]["entry-points"]["slotwise.algorithms"]
    install(folder, "weakest", example("python", page), entries)
