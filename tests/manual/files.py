"""The TOML that the manual shows, and the files that its examples take for granted."""

import re
import shutil
import tomllib

import tomlkit

from benchmarks.benches import merged
from drivers import catalog
from labapp.bench.description import parse_bench
from labapp.config.bench import BenchFile
from labapp.config.calibration import parse_calibrations
from labapp.config.examples import copy_examples, example
from labapp.config.schema import Source
from labapp.experiments import registry
from labapp.experiments.exclusions import load_exclusions
from tests.manual.pages import ROOT

_V1 = ROOT / "tests/formats/v1"
_PUBLISHED = ROOT / "labapp/fluids/data/published"
_SCATTERING = ROOT / "labapp/experiments/scattering/data"
PREPARED = {
    "bench.toml": example("benches/simulated.toml"),
    "campaign.toml": example("campaigns/short.toml"),
    **dict.fromkeys(["run.h5", "first.h5"], _V1 / "run.h5"),
    "scattering.h5": _V1 / "scattering.h5",
    **{f"{kind}.toml": _V1 / f"{kind}.toml" for kind in ("vacuum", "prt", "cell")},
    **dict.fromkeys(["table.csv", "literature.csv", "r245fa.csv"], _PUBLISHED / "r245fa.csv"),
    "r143a.csv": _PUBLISHED / "r143a.csv",
    "r227ea.csv": _SCATTERING / "r227ea_dls.csv",
    "curve.ASC": ROOT / "tests/cases/alv_averaged_no_trace.ASC",
}


def supply(text, folder, another_run):
    """Give `folder` each prepared file that `text` names, unless as the file to be written."""
    for name, original in PREPARED.items():
        first = re.search(rf'(--out |--to |out=")?(?<![\w/.-]){re.escape(name)}', text)
        if first and not first[1] and not (folder / name).exists():
            shutil.copyfile(original, folder / name)
    if "second.h5" in text and not (folder / "second.h5").exists():
        shutil.copyfile(another_run().path, folder / "second.h5")
    if "lab/" in text:
        copy_examples(folder / "lab")


def validate_toml(text, scratch):
    table = tomllib.loads(text)
    assert table, "the block sets nothing"
    if "project" in table:
        groups = {catalog.ENTRY_POINT_GROUP, registry.ENTRY_POINT_GROUP}
        assert table["project"]["entry-points"].keys() <= groups
    elif table.get("kind") == "exclusions":
        scratch.write_text(text, encoding="utf-8")
        load_exclusions(scratch)
    elif "kind" in table:
        parse_calibrations([Source(text, "calibration")])
    elif table.keys() <= BenchFile.model_fields.keys():
        parse_bench(_completed(table, "benches/simulated.toml"))
    else:
        whole = "r227ea" if "scattering" in table else "short"
        source = _completed(table, f"campaigns/{whole}.toml", replaced=("sample", "isotherms"))
        registry.experiment_of_campaign(table).method(source)


def _completed(part, whole, replaced=()):
    """A shipped file with `part` put into it."""
    table = tomllib.loads(example(whole).read_text(encoding="utf-8"))
    kept = {key: value for key, value in table.items() if not (key in replaced and key in part)}
    return Source(tomlkit.dumps(merged(kept, part)), whole)
