"""From runs, tables and ThermoML files to one dataset."""
