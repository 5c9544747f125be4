"""labapp."""
