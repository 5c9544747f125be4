"""Waiting out an outage, in the least dangerous state that the other instruments allow."""

from drivers.errors import InstrumentError
from drivers.roles import Role
from labapp.bench.instruments import Excitation
from labapp.engine.events import Alert, Phase
from labapp.engine.plan import resting_pressure
from labapp.engine.safety.interlocks import Trip
from labapp.engine.session import Session

_SHORT_WAIT = 900.0  # s for which the pressure is kept, if only the analyzer is away
_NEARLY_THERE = 1.0  # K from its target, within which the thermostat goes on to it


def wait_out(session: Session, excitation: Excitation) -> None:
    """Return once every instrument is back, is the same one, and has been set up again."""
    watch, began, worked = session.watch, session.clock.now(), session.working_time
    unchecked = set(watch.outages.lost or filter(session.instruments.has, session.setup.roles))
    announced = lowered = False
    with watch.holding():
        while unchecked:
            if lost := watch.outages.lost:
                _refuse_strangers(session, lost)
                unchecked.update(lost)
                *others, last = (f"the {role}" for role in sorted({*lost, *watch.latest.failures}))
                names = f"{', '.join(others)} and {last}" if others else last
                session.say(Phase.HOLDING, f"Holding the run for {names}")
                if not announced:
                    announced = True
                    hold_temperature(session)
                    session.events.emit(Alert(f"The run is held until {names} can be read again"))
                is_urgent = lost != ["analyzer"] or session.clock.now() > began + _SHORT_WAIT
                has_pump = "pump" not in lost and not watch.pump_is_released
                if session.setup.fluid and is_urgent and not lowered and has_pump:
                    lowered, cell = True, watch.coldest
                    low = resting_pressure(session.setup.bench.config, session.setup.fluid, cell)
                    watch.pressure.relieve(low)
            else:
                unchecked = {r for r in unchecked if not _is_ready(session, r, excitation)}
            watch.next_poll()
    session.working_time = worked
    if announced:
        session.events.emit(Alert("Every instrument is back, and the run goes on"))


def _refuse_strangers(session: Session, lost: list[Role]) -> None:
    for role in lost:
        if role in session.instruments.exchanged:
            name = session.instruments.name(role)
            raise Trip(f"{name} is back, but is another instrument than before")


def hold_temperature(session: Session) -> None:
    """Keep the cell where it is, unless it is nearly at its target."""
    regulation, cell = session.watch.temperature, session.watch.cell_temperature
    if cell > 0 and not abs(regulation.target - cell) < _NEARLY_THERE:
        regulation.aim(cell)


def _is_ready(session: Session, role: Role, excitation: Excitation) -> bool:
    instruments, watch = session.instruments, session.watch
    try:
        instruments.attempt(role, lambda: instruments.set_up(role, excitation))
    except InstrumentError:
        instruments.mark_failed(role)
        return False
    if role == "thermostat":
        watch.temperature.set_up_again()
    elif role == "pump":
        watch.pressure.set_up_again()
    return True
