"""Light scattering: correlograms in, properties out. Nothing on permittivity imports it."""
