"""The words that one reading of a table understands: its quantities, and the user's choices."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from labapp.tables.headers import Quantity, says_gauge
from labapp.tables.heading import same_header

# Columns and captions that tell one kind of data from another, by the name that labapp gives them.
KINDS = {
    "series": r"series|run|filling|data ?set",
    "fluid": r"fluid|compound|substance|refrigerant|liquid|solvent|component|material|chemical",
    "phase": r"phases?",
    "state": r"state|region",
    "sample": r"sample|specimen|batch|lot|purity|grade|supplier|system|mixture|blend",
    "source": r"origin|authors?|ref(?:s?\.?|erences?)|(?:data )?source|lit(?:\.|erature)"
    r"|lab(?:oratory)?|citation",
    "method": r"method|technique|apparatus|cell|type|kind",
    "frequency": r"(?:(?:log|lg|angular) ?)?(?:freq\w*\.?|f|ω|omega)(?:\W.*)?|.*\W[kMG]?Hz\W*",
    "composition": (
        r"(?!.*m[ ·/]s)(?:100 ?)?(?:[xwyφ]|(?-i:z)|phi)"
        r"(?: ?\d\w*| \w+|(?-i:[abA-Z][A-Z\d]\w*|[abAB]))?(?: ?[(\[/,].*)?"
        r"|% ?\w{3,}(?<!dev)(?<!error)"
        r"|.*(?:fraction|frac\b|composition|concentration|content\b|molality|molarity|salinity).*"
        r"|conc\b.*|.*\b(?:wt|mol|mole|mass|vol|weight)\.?[ -]?%.*|[cmb]\d?\W.*mol.*|water\b.*"
    ),
}
# Not g, which marks a gauge pressure.
_FOOTNOTE = re.compile(
    r"^± ?|\*+(?![\w(])|\$?\^\{?[a-f](?:,[a-f])*\}?\$?|<sup>[a-f]</sup>| ?[(\[][a-f][)\]]"
    r"|(?<=[ )\]])[a-f](?:,[a-f])*\)?(?=$| ?[/(\[])|(?<=[K)\]ar])[¹²³⁴-⁹]$|(?:(?<=K)|(?<=Pa))[a-f]$"
)


def kind_of(header: str) -> str | None:
    """The key of `KINDS` that a header or a caption's name falls under."""
    text = header[:100].replace("_", " ").strip()
    ending = r"(?: ?(?:name|no\.?|number|id|#))?"
    return next((k for k, v in KINDS.items() if re.fullmatch(f"(?:{v}){ending}", text, re.I)), None)


class Vocabulary:
    """Tells which quantity a header names. `chosen` has the headers that the user gave."""

    def __init__(self, quantities: Sequence[Quantity], chosen: Mapping[str, str | None]) -> None:
        self.all, self.chosen = quantities, chosen
        self.wanted = [q for q in quantities if chosen.get(q.key, "") is not None]
        self.states = [q for q in self.wanted if q.state]
        self.needed = [q for q in self.wanted if q.required and not q.state]
        self.quantity = cache(self._quantity)
        self.keys_in = cache(self._keys_in)
        self.mentioned = cache(self._mentioned)

    def is_measured(self, header: str) -> bool:
        """Whether it names something that was found at a state, and not the state itself."""
        quantity = self.quantity(header)
        return quantity is not None and not quantity.state

    def has_uncertainty(self, quantity: Quantity) -> bool:
        return any(other.key == f"u_{quantity.key}" for other in self.wanted)

    def unmarked(self, header: str) -> str:
        """Without a footnote's mark, if that is all that keeps it from being understood."""
        bare = _FOOTNOTE.sub("", header).strip()
        return bare if not self.quantity(header) and self.quantity(bare) else header

    def _quantity(self, header: str) -> Quantity | None:
        for quantity in self.wanted:
            if same_header(header, self.chosen.get(quantity.key)):
                return quantity
        free = (quantity for quantity in self.wanted if quantity.key not in self.chosen)
        return next((quantity for quantity in free if quantity.is_named(header)), None)

    def _keys_in(self, headers: tuple[str, ...]) -> frozenset[str]:
        """Those of the quantities that these headers name."""
        keys = {quantity.key for header in headers if (quantity := self.quantity(header))}
        return frozenset(keys | {"p" for header in headers if says_gauge(header)})

    def _mentioned(self, header: str) -> frozenset[str]:
        """The keys of the main quantities with whose name it begins, whatever follows."""
        return frozenset(
            quantity.key
            for quantity in self.wanted
            if (quantity.state or not quantity.dispensable)
            and (
                quantity.after_name(header) is not None
                or self.quantity(self.unmarked(header)) is quantity
            )
        )
