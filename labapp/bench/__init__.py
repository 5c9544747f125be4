"""The one place that joins a bench file, the drivers and, in simulator mode, the emulators."""
