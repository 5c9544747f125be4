"""From raw readings to numbers with uncertainties."""
