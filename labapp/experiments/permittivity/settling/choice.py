"""Which rule decides when a campaign's points have settled."""

from labapp.experiments.permittivity.campaign import Campaign
from labapp.experiments.permittivity.settling.gas import GasSettling
from labapp.experiments.permittivity.settling.rules import (
    EmptyCell,
    FixedWait,
    Predictive,
    SettlingRule,
)
from labapp.fluids import Fluid
from labapp.fluids.gas import Gas
from labapp.metrology.reduction import Reduction


def settling_rule(campaign: Campaign, fluid: Fluid | None, reduction: Reduction) -> SettlingRule:
    """`fluid` is the sample as the bench holds it, which may be a gas where no phase is named."""
    if fluid is None:
        return EmptyCell(campaign.settling.temperature_tolerance)
    if isinstance(fluid, Gas):
        return GasSettling(fluid, campaign.settling, reduction)
    return (FixedWait if campaign.settling.wait else Predictive)(campaign, reduction)
