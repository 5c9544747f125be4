"""labapp's own CSV and xlsx read back whole, with no word of unused columns."""

from dataclasses import replace

import pytest

from labapp.experiments.permittivity.analysis.reading.combining import joined
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.experiments.permittivity.report.export import Points
from labapp.experiments.permittivity.report.point_columns import point_columns
from labapp.publish.export import write_export


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_every_column_comes_back(short_run, tmp_path, suffix):
    first = replace(load_dataset(short_run), sample_facts={"supplier": "A", "purity": "99 %"})
    second = replace(
        first,
        sources=("second.h5",),
        series=("second.h5",) * 3,
        sample_facts={"supplier": "B"},
        spectra=tuple((replace(own[0], epsilon_imag=0.5),) for own in first.spectra),
    )
    data = joined([first, second])
    write_export(Points(data), path := tmp_path / f"points.{suffix}")
    back = load_dataset(path)
    assert "not used" not in " ".join(back.warnings)
    assert (back.u_T, back.u_p, back.frequency) == pytest.approx((data.u_T, data.u_p, 1e4))
    assert back.series == ("short.h5",) * 3 + ("second.h5",) * 3
    for ours, theirs in zip(point_columns(data), point_columns(back), strict=True):
        assert ours.name == theirs.name
        if isinstance(ours.values[0], str):
            assert list(theirs.values) == list(ours.values)
        else:
            assert theirs.values == pytest.approx(ours.values, rel=1e-6, abs=0, nan_ok=True)
