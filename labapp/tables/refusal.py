"""An error in a table that either an option or a change to the file would settle."""

from labapp.errors import InputError
from labapp.options import if_options_apply


class TableError(InputError):
    """Its message is `in_file` alone for a file that the options are not meant for."""

    def __init__(self, in_file: str = "", by_option: str = "", *options: str) -> None:
        """Neither part ends in a full stop; the second continues the first."""
        super().__init__(f"{in_file}{if_options_apply(by_option, *options)}.", *options)
