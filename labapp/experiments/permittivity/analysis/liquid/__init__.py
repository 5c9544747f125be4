"""The liquid's equations, Vedam's lines and dipole moments."""
