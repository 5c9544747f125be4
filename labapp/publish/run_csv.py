"""A run's points as CSV."""

import csv
import io
import math

from labapp.storage.layout import BUDGET_TERMS, flag_names
from labapp.storage.run import Run

# column of /points -> heading, factor from SI
_COLUMNS = {
    "T_nominal": ("Tn_K", 1.0),
    "p_nominal": ("pn_MPa", 1e-6),
    "T": ("T_K", 1.0),
    "p": ("p_MPa", 1e-6),
    "epsilon": ("epsilon", 1.0),
    "U_epsilon": ("U_epsilon", 1.0),
    "epsilon_std": ("epsilon_std", 1.0),
    "C": ("C_pF", 1e12),
    "C0": ("C0_pF", 1e12),
    "loss_tangent": ("loss_tangent", 1.0),
    **{term: (term, 1.0) for term in BUDGET_TERMS},
}


def points_csv(run: Run) -> str:
    """One header line and no comments, so that any program reads it; `origin` marks simulation."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*(heading for heading, _ in _COLUMNS.values()), "flags", "fluid", "origin"])
    origin = "simulated" if run.simulated else "measured"
    for index, flags in enumerate(run.points["flags"]):
        values = (run.points[name][index] * factor for name, (_, factor) in _COLUMNS.items())
        numbers = ("" if math.isnan(value) else f"{value:.9g}" for value in values)
        writer.writerow([*numbers, flag_names(flags), run.attributes["fluid"], origin])
    return text.getvalue()
