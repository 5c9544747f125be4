"""The equations of the simulated bench. Nothing here knows of instruments or keeps time."""
