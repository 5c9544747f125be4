"""The errors that a script catches. Each message is complete and fit to show to a person."""


class LabappError(Exception):
    """Base of every error that labapp raises on purpose."""


class InputError(LabappError):
    """A file, a value or a plan is wrong. Nothing was touched."""


class BenchError(LabappError):
    """An instrument or the bench failed."""


class StorageError(LabappError):
    """A run could not be written, or a stored one is damaged."""


def explain(error: BaseException) -> str:
    return str(error) if isinstance(error, LabappError) else f"Unexpected error: {error!r}"
