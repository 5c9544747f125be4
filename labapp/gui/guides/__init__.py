"""The calibrations as guided steps, each on the same frame."""
