"""The Queue page, a face over the supervisor of `labapp queue`."""
