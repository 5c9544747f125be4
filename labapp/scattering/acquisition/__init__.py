"""Running a light-scattering campaign: the thermostat, the operator and the correlator's folder."""

from labapp.scattering.acquisition.runner import resume_scattering, run_scattering

__all__ = ["resume_scattering", "run_scattering"]
