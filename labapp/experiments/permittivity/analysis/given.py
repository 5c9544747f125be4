"""The figures that a user gives an analysis."""

from dataclasses import dataclass

from labapp.errors import InputError
from labapp.options import named


@dataclass(frozen=True)
class Given:
    """Each is the keyword of `analyze` of the same name, or None."""

    molar_mass: float | None
    gas_dipole: float | None
    gas_dipole_uncertainty: float | None
    refractive_index: float | None
    polarizability: float | None
    density_uncertainty: float | None
    pressure_uncertainty: float | None

    def refuse_conflicts(self) -> None:
        if self.gas_dipole is None and self.gas_dipole_uncertainty is not None:
            raise InputError(
                f"{named('gas_dipole_uncertainty')} is that of {named('gas_dipole')}. Give both.",
                "gas_dipole_uncertainty",
            )
        if self.refractive_index is not None and self.polarizability is not None:
            raise InputError(
                f"Give {named('refractive_index')} or {named('polarizability')}, not both.",
                "refractive_index",
                "polarizability",
            )
