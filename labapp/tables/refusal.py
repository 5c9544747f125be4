"""An error in a table that either an option or a change to the file would settle."""

from labapp.errors import InputError


class TableError(InputError):
    """`in_file` is the message for a file that the options are not meant for."""

    def __init__(self, in_file: str = "", by_option: str = "", *options: str) -> None:
        """Neither part ends in a full stop; the second continues the first."""
        super().__init__(f"{in_file}{by_option}.", *options)
        self.in_file = f"{in_file}."
