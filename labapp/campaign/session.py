"""One sitting at the bench: from the first event to the record of how it ended."""

import datetime
import functools
import json

from labapp.bench.instruments import Instruments
from labapp.campaign.control import Control
from labapp.campaign.ending import Ending
from labapp.campaign.events import EventStream
from labapp.campaign.plan import Target
from labapp.campaign.sequencer import Sequencer
from labapp.campaign.setup import Setup
from labapp.metrology.reduction import Reduction
from labapp.storage.content import FORMAT_VERSION, PENDING, RunContent
from labapp.storage.layout import LAYOUT
from labapp.version import __version__


def utc_now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC).replace(microsecond=0)


def new_content(setup: Setup, instruments: Instruments) -> RunContent:
    campaign, plan = setup.campaign, setup.checked_plan()
    attributes = {
        "format_version": FORMAT_VERSION,
        "kind": "permittivity" if campaign.fluid else "vacuum",
        "status": "running",
        "reason": "",
        "simulated": setup.simulate or instruments.simulated,
        "fluid": campaign.fluid.name if campaign.fluid else "vacuum",
        "description": campaign.description,
        "software_version": __version__,
        "started_utc": utc_now().isoformat(),
        "ended_utc": "",
    }
    provenance = setup.provenance() | {"instruments": json.dumps(instruments.identities)}
    content = RunContent(attributes, provenance, LAYOUT)
    for target in plan:
        content.tables["plan"].append(
            {"T_nominal": target.temperature, "p_nominal": target.pressure}
        )
    return content


def remaining_targets(content: RunContent) -> list[Target]:
    plan = content.tables["plan"].columns
    rows = enumerate(zip(plan["T_nominal"], plan["p_nominal"], plan["state"], strict=True))
    return [Target(index, t, p) for index, (t, p, state) in rows if state == PENDING]


def carry_out(
    setup: Setup,
    instruments: Instruments,
    content: RunContent,
    events: EventStream,
    control: Control,
    resumed: str = "",
) -> Ending:
    """Measure what the plan still lacks. `resumed` is the log's account of the gap, if any."""
    reduction = Reduction(setup.bench.config, setup.calibrations, setup.campaign.fluid)
    points = content.tables["points"]
    for index in range(len(points)):
        reduction.remember(points.row(index))
    targets, planned = remaining_targets(content), len(content.tables["plan"])
    fluid, simulated = content.attributes["fluid"], content.attributes["simulated"]
    start = f"Started {planned} points of {fluid}" + (" on the simulator" if simulated else "")
    instruments.report = events.warn
    opening = functools.partial(
        events.emit,
        "resumed" if resumed else "started",
        fluid=fluid,
        simulated=simulated,
        planned=planned,
        remaining=len(targets),
        message=resumed or start,
    )
    sequencer = Sequencer(setup.campaign, instruments, reduction, events, control)
    ending = sequencer.run(targets, opening, found_at_rest=not resumed)
    events.emit(
        "ended",
        status=ending.status,
        reason=ending.reason,
        safe=ending.safe,
        ended_utc=utc_now().isoformat(),
        message=str(ending),
    )
    return ending
