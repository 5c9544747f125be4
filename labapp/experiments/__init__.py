"""The registry of experiments, and one package for each. See docs/how-to/development.md."""
