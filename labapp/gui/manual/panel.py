"""The orders of manual control, and the figures of a leak test."""

from collections.abc import Callable

from PyQt6.QtWidgets import QFrame, QLineEdit

from labapp.engine.control import Control
from labapp.engine.events import Declined, Drifting, Event, Ordered
from labapp.gui.widgets import button, column, label, row, set_role
from labapp.units import format_duration, parse_quantity, standard_spelling

_UNITS = {"temperature": "K", "pressure": "Pa"}
_FIELD_WIDTH = 130


class ManualPanel(QFrame):
    """It only passes orders on. The engine says which state it seeks, and what it declines."""

    def __init__(self) -> None:
        super().__init__()
        self._control: Control | None = None
        self._order: Ordered | None = None
        self._drift: Drifting | None = None
        self._sent: dict[str, str] = {}
        self.fields = {quantity: QLineEdit() for quantity in _UNITS}
        for quantity, field in self.fields.items():
            field.setAccessibleName(f"The {quantity} to go to")
            field.setFixedWidth(_FIELD_WIDTH)
            field.returnPressed.connect(self._go)
            field.textEdited.connect(lambda: self._object())
        self.problem, self.figures = label(role="error", wrap=True), label(role="muted", wrap=True)
        go = button("Go", self._go, "primary")
        go.setToolTip("An empty field keeps what was ordered before.")
        measure = button("Measure now", self._sending(lambda control: control.measure()))
        measure.setToolTip("The point is flagged unless the cell is held at both set points.")
        release = button("Stop the pump", self._sending(lambda control: control.release_pump()))
        release.setToolTip("The pump is then left alone until you order a pressure.")
        finish = button("Finish", self._sending(lambda control: control.finish()))
        finish.setToolTip("End manual control, and bring the bench to rest.")
        T, p = self.fields.values()
        orders = row(
            label("Temperature"), T, label("Pressure"), p, go, None, measure, release, finish
        )
        layout = column(orders, self.problem, self.figures, spacing=2)
        layout.setContentsMargins(12, 4, 8, 4)
        self.setProperty("role", "card")
        self.setLayout(layout)

    def begin(self, control: Control | None) -> None:
        self._control, self._order, self._drift, self._sent = control, None, None, {}
        self._object()
        for field in self.fields.values():
            field.clear()

    def see(self, event: Event) -> None:
        if isinstance(event, Ordered):
            self._order, self._drift = event, None
            for quantity, field in self.fields.items():
                if self._sent.pop(quantity, None) == field.text():
                    field.clear()
        elif isinstance(event, Declined):
            self._sent = {}
            self._object(event.message, event.quantity)
        elif isinstance(event, Drifting):
            self._drift = event

    def refresh(self, is_wanted: bool, is_heard: bool) -> None:
        """Unless the bench `is_heard` from, the drifts would be old ones."""
        self.setVisible(is_wanted)
        self.setEnabled(self._order is not None)
        T, p = (self._order.temperature, self._order.pressure) if self._order else (None, None)
        self.fields["temperature"].setPlaceholderText(f"{T:g} K" if T else "left alone")
        self.fields["pressure"].setPlaceholderText(f"{p / 1e6:g} MPa" if p else "left alone")
        self.figures.setText(_figures(self._drift) if self._drift and is_heard else " ")

    def _sending(self, order: Callable[[Control], None]) -> Callable[[], None]:
        def send() -> None:
            self._object()
            if self._control:
                order(self._control)

        return send

    def _go(self) -> None:
        typed = {name: field.text() for name, field in self.fields.items() if field.text().strip()}
        state = {}
        for quantity, text in typed.items():
            try:
                state[quantity] = parse_quantity(standard_spelling(text), _UNITS[quantity])
            except ValueError as error:
                self._object(f"{quantity.capitalize()}: {error}", quantity)
                return
        self._object("" if state else "Type a temperature, a pressure or both, such as 20 °C.")
        if state and self._control:
            self._sent = typed
            self._control.go_to(**state)

    def _object(self, problem: str = "", quantity: str = "") -> None:
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        for name, field in self.fields.items():
            set_role(field, "invalid" if name == quantity else "")


def _figures(drift: Drifting) -> str:
    rates = (
        ("pressure", drift.pressure, 1e-3, "+z.2f", "kPa"),
        ("temperature", drift.temperature, 1e3, "+z.1f", "mK"),
        ("the pump delivers", drift.delivery, 1e6, "z.4f", "mL"),
    )
    known = [
        f"{name} {rate * 60 * factor:{digits}} {unit}/min".replace("-", "−")
        for name, rate, factor, digits, unit in rates
        if rate is not None
    ]
    window = format_duration(drift.window)
    if not known:
        return f"The drifts for a leak test are known {window} after an order"
    return f"Over the last {window}: {' · '.join(known)}"
