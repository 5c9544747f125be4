"""The gas's virial coefficients, and the free molecule that follows from them."""
