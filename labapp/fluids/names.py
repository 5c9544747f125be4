"""The ways in which people spell one fluid's name."""

import re
import unicodedata

_FAMILY = re.compile(r"^(?:hcfc|hcfo|hfc|hfo|cfc|pfc|hc|freon)(?=c?\d)")


def spelling_key(name: str) -> str:
    """The same text for "R245fa", "r-245FA" and "HFC 245fa". Isomer letters are kept."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return _FAMILY.sub("r", re.sub(r"[\s_()\-‐-―−]", "", folded))
