"""What links and drivers raise. Nothing else escapes them."""


class InstrumentError(Exception):
    """Base of all instrument failures."""


class LinkError(InstrumentError):
    """The link could not be opened, or it broke."""


class NoReply(InstrumentError):
    """No complete reply came in time. It may still come: call `recover` before going on."""


class BadReply(InstrumentError):
    """The reply is garbled or answers another question: call `recover` before going on."""


class BadReading(InstrumentError):
    """A well-formed reading that the instrument marks as invalid, or that cannot be true."""


class WrongInstrument(InstrumentError):
    """Something answers, but it is not the model or the variant that the bench file names."""


class Refused(InstrumentError):
    """The instrument understood a setting and did not take it."""


class Key(str):
    """The name of a setting, as a part of a `BadSetting`."""

    __slots__ = ()


class BadSetting(ValueError):
    """A driver's settings are wrong. The message comes in parts, so a form can label each `Key`."""

    def __str__(self) -> str:
        return "".join(self.args)
