"""Whether several runs and tables of one fluid agree."""
