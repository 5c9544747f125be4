"""The example benches, campaigns and published tables that ship with labapp."""

import shutil
from pathlib import Path

from labapp.errors import InputError
from labapp.fluids.catalogue import PUBLISHED


def example(relative: str = "") -> Path:
    """The path of a shipped file, such as "campaigns/short.toml", or of their folder."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the files inside the package; a checkout has them beside it.
    installed = package / "example_configs"
    return (installed if installed.is_dir() else package.parent / "configs") / relative


def copy_examples(folder: str | Path) -> list[Path]:
    """Copy the examples into `folder`. Returns the new files; existing ones are kept."""
    originals = {path.relative_to(example()): path for path in example().rglob("*.toml")}
    originals |= {Path("literature", path.name): path for path in PUBLISHED.iterdir()}
    copied = []
    try:
        for relative, original in sorted(originals.items()):
            copy = Path(folder) / relative
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                copied.append(Path(shutil.copyfile(original, copy)))
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}; choose another") from None
    return copied
