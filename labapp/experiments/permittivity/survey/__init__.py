"""Several fluids side by side, as in the review by Ribeiro and Nieto de Castro (2011)."""
