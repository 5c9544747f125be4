"""The list of its campaigns that a queue keeps in its folder, so that it can be carried on."""

import json
from dataclasses import dataclass
from pathlib import Path

from labapp.errors import InputError, StorageError
from labapp.parsing import LARGEST_JSON, parse_json
from labapp.queue.plan import Queue
from labapp.storage.files import replacing
from labapp.tables.text import read_text

LISTING = "queue.json"
_PATIENCE = 1.0  # s for a scanner to let go of the file; a Stop may be waiting


@dataclass(frozen=True)
class Listing:
    """The campaign files in their order, and the bench that they are measured on."""

    campaigns: tuple[Path, ...]
    bench: Path
    simulate: bool

    @classmethod
    def of(cls, queue: Queue) -> "Listing":
        campaigns = tuple(Path(entry.campaign.name).absolute() for entry in queue.entries)
        return cls(campaigns, Path(queue.bench_file.name).absolute(), queue.simulate)

    @classmethod
    def read(cls, folder: Path) -> "Listing | None":
        """None if the folder has no list."""
        if not (path := folder / LISTING).exists():
            return None
        match parse_json(read_text(path, LARGEST_JSON), str(path)):
            case {
                "campaigns": list(names),
                "bench": str(bench),
                "simulate": bool(simulate),
            } if all(isinstance(name, str) for name in names):
                campaigns = tuple(folder / name for name in names)
                return cls(campaigns, folder / bench, simulate)
        raise InputError(f"{path} is not the list of a queue; delete it, and name the campaigns")

    def write(self, folder: Path) -> None:
        facts = {"campaigns": self.campaigns, "bench": self.bench, "simulate": self.simulate}
        try:
            with replacing(folder / LISTING, _PATIENCE) as temporary:
                temporary.write_text(json.dumps(facts, indent=1, default=str), encoding="ascii")
        except OSError as error:
            raise StorageError(f"cannot write {folder / LISTING}: {error.strerror}") from None
