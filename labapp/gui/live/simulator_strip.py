"""The amber strip that no real run has, with the simulator's speed and its faults."""

from PyQt6.QtWidgets import QComboBox, QFrame, QWidget

from labapp.bench.training import TRAINING_FAULTS
from labapp.engine.control import Control
from labapp.gui.live.state import RunState
from labapp.gui.widgets import button, label, row

_SPEEDS = (1.0, 10.0, 60.0, 300.0, 1000.0)


class SimulatorStrip(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._control: Control | None = None
        self.speed, self.fault = QComboBox(), QComboBox()
        self.speed.setAccessibleName("Speed")
        self.speed.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.speed.currentIndexChanged.connect(self._set_speed)
        self.fault.setAccessibleName("Fault")
        self.fault.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._faults: list[tuple[str, str, str | None, float | None]] = []
        self.inject_button = button("Inject", self._inject)
        self.controls = QWidget()
        self.controls.setLayout(
            row(label("Speed"), self.speed, label("   Fault"), self.fault, self.inject_button)
        )
        notice = label("SIMULATED: these numbers are not measurements")
        notice.setStyleSheet("font-weight: 700;")
        self.setStyleSheet(
            "SimulatorStrip { background: #f0b429; border-radius: 6px; } QLabel { color: #1b232e; }"
        )
        layout = row(notice, None, self.controls)
        layout.setContentsMargins(12, 3, 4, 3)
        self.setLayout(layout)

    def begin(self, control: Control | None, speed: float | None) -> None:
        self._control = None
        self.speed.clear()
        for one in sorted({*_SPEEDS, speed or 1.0}):
            self.speed.addItem("Real time" if one == 1 else f"{one:g} ×", float(one))
        self.speed.addItem("Flat out", None)
        self.speed.setCurrentIndex(
            self.speed.findData(float(speed)) if speed else self.speed.count() - 1
        )
        self._control = control

    def refresh(self, state: RunState) -> None:
        self.setVisible(state.simulated)
        if self._control and state.speed.wanted != self.speed.currentData():
            state.speed.set(self.speed.currentData())
        self.controls.setVisible(self._control is not None and state.is_active)
        # A leak, which is no instrument's fault, needs a pump to show.
        faults = [fault for fault in TRAINING_FAULTS if (fault[2] or "pump") in state.instruments]
        if faults != self._faults:
            self._faults = [*faults]
            self.fault.clear()
            self.fault.addItems([fault[0] for fault in faults])

    def _set_speed(self) -> None:
        if self._control:
            self._control.set_speed(self.speed.currentData())

    def _inject(self) -> None:
        if self._control and self._faults:
            _, kind, instrument, duration = self._faults[self.fault.currentIndex()]
            self._control.inject_fault(kind, instrument, duration)
