"""Manual control: the dialog that starts it, and its panel on the Run page."""
