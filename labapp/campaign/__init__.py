"""The plan, and the sequencer that carries it out safely."""
