"""The labels of the axes that several figures share."""

TEMPERATURE = "T / K"
PRESSURE = "p / MPa"
DENSITY = "ρ / (kg/m³)"
RECIPROCAL_T = "1000 K / T"
FLUIDITY = "(1/η) / (mPa·s)⁻¹"
STRAIN = "Σ"
