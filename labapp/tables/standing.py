"""What the captions read so far say of each block of a table, and which of them were used."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from labapp.tables.captions import Caption, Statement, caption, joined
from labapp.tables.footnotes import Prose, is_of_whole_table
from labapp.tables.grid import Row
from labapp.tables.head import Head
from labapp.tables.printed import is_printed
from labapp.tables.vocabulary import Vocabulary, kind_of

_CONTINUATION = re.compile(r"\bcont(?:inued|'?d|\.)", re.I)
_SPEAKS_OF_PRESSURE = re.compile(r"satur|sat\b|atmosph|ambient", re.I)


class StandingCaptions:
    """A caption stands for the rows below it, until another says otherwise."""

    def __init__(self, words: Vocabulary, in_columns: bool) -> None:
        """Without `in_columns`, where a caption stands in its row shows nothing."""
        self._words, self._in_columns = words, in_columns
        self._states: dict[int, dict[str, Statement]] = defaultdict(dict)  # by block
        self.facts: dict[int, dict[str, str]] = defaultdict(dict)
        self.unclear: Row | None = None  # a caption that must not be passed over
        self._by_block: set[str] = set()  # what the blocks have captions of their own for
        self._read: list[tuple[Row, Caption, bool]] = []  # and whether it is a title
        self._used: set[Statement] = set()
        self._from_footnotes: list[Statement] = []

    def take_head(self, head: Head) -> None:
        for number, block in enumerate(head.blocks):
            self._states[number] |= {state.quantity.key: state for state in block.states}
            self._by_block.update(state.quantity.key for state in block.states)

    def take_titles(self, rows: Sequence[Row], head: Head) -> None:
        for row in rows:
            self.take(row, head, range(len(head.blocks)), is_title=True, is_next=row is rows[-1])

    def take(
        self,
        row: Row,
        head: Head,
        blocks: Sequence[int],
        is_title: bool = False,
        is_next: bool = True,
    ) -> bool:
        """Whether the row's cells in these blocks state something. `is_next` to the numbers."""
        texts = {n: joined([row.cell(i) for i in head.blocks[n].own]) for n in blocks}
        texts = {number: text for number, text in texts.items() if text}
        spans = len(blocks) == len(head.blocks) and (
            len(texts) < 2
            or not self._in_columns
            or any(row.cell(i) not in ("", head.names.cell(i)) for i in head.blocks[0].shared)
            or not (is_next or caption(texts[min(texts)], self._words).states)
        )
        if spans:
            whole = joined(row.cells) if self._in_columns else " ".join(row.cells)
            texts = {min(texts, default=0): whole}
        stated, among_numbers = False, not (is_title or row.comment)
        for number, text in texts.items():
            found = caption(text, self._words, among_numbers)
            self._read.append((row, found, is_title))
            if among_numbers and self._may_change_state(found, number):
                self.unclear = self.unclear or row
            facts = dict(found.facts)
            if found.states or facts:
                stated = True
            elif is_next and re.search(r"[^\W\d]", text) and not _CONTINUATION.search(text):
                facts["comment" if row.comment else "caption"] = found.text
            if not spans:
                self._by_block.update(facts, (state.quantity.key for state in found.states))
            self._take_states(found.states, number, blocks, spans)
            for name, value in facts.items():
                for n in self._reach(name, number, blocks):
                    self.facts[n] = {**self.facts[n], name: value}  # earlier points keep theirs
        return stated

    def _take_states(
        self, states: Sequence[Statement], number: int, blocks: Sequence[int], spans: bool
    ) -> None:
        for key in {state.quantity.key for state in states}:
            alike = [state for state in states if state.quantity.key == key]
            if spans and len(alike) == len(blocks):
                for n, state in zip(blocks, alike, strict=True):
                    self._states[n][key] = state
            elif len(alike) == 1:
                for n in self._reach(key, number, blocks):
                    self._states[n][key] = alike[0]
            else:
                for n in blocks:  # what was said before no longer holds
                    self._states[n].pop(key, None)

    def _reach(self, key: str, number: int, blocks: Sequence[int]) -> Sequence[int]:
        """A lone caption spans all blocks, unless each has had its own."""
        return [number] if key in self._by_block else blocks

    def _may_change_state(self, found: Caption, number: int) -> bool:
        """Whether a caption that was not understood may end what an earlier one stated."""
        if found.states or self._used.isdisjoint(self._states[number].values()):
            return False
        if found.facts or _CONTINUATION.search(found.text):
            return any(self._words.quantity(name) in self._words.states for name, _ in found.facts)
        return bool(found.numbers or _SPEAKS_OF_PRESSURE.search(found.text))

    def use(self, block: int, but: Collection[str]) -> list[Statement]:
        """What stands for a point of this block, but for the quantities that it has cells of."""
        states = [state for key, state in self._states[block].items() if key not in but]
        self._used.update(states)
        return states

    def differ_by_block(self) -> bool:
        return (
            bool(self._by_block) or len({frozenset(s.values()) for s in self._states.values()}) > 1
        )

    def use_footnotes(self, below: int, but: Collection[str], has_marks: bool) -> list[Statement]:
        """The states that rows `below` the numbers give to the whole table.

        Where some values have marks, a marked footnote may be about those alone.
        """
        notes = [found for row, found, _ in self._read if row.number > below]
        stated = [(state, found.text) for found in notes for state in found.states]
        taken = []
        for key in (quantity.key for quantity in self._words.states if quantity.key not in but):
            alike = [(state, text) for state, text in stated if state.quantity.key == key]
            if len(alike) == 1 and is_of_whole_table(*alike[0], has_marks):
                taken.append(alike[0][0])
        self._used.update(taken)
        self._from_footnotes = taken
        return taken

    def prose(self, among: range) -> Prose:
        """`among` holds the rows from the first numbers to the last."""
        lines = [(found.text, row.number not in among) for row, found, _ in self._read]
        return Prose(lines)

    def unused(self, quoted: Collection[str]) -> Iterator[tuple[int, str]]:
        """The numbers and texts of rows that say more than was used, here or in `quoted`."""
        for row, found, is_title in self._read:
            used = sum(state in self._used for state in found.states)
            used += sum(kind_of(name) == "series" for name, _ in found.facts)
            used += sum(caption(q, self._words).numbers for q in quoted if q in found.text)
            if row.comment:  # which may hold a date or a reference, but must hide no data
                is_data = sum(map(is_printed, row.cells)) > 1
                left = found.numbers > used and (is_data or found.states or "=" in found.text)
            else:
                left = found.numbers > used or not (is_title or used or found.facts)
            if left:
                yield row.number, found.text

    def taken_from_sentences(self) -> Iterator[str]:
        """A value out of a sentence is less sure than a bare caption, so the user is told."""
        for row, found, _ in self._read:
            for state in found.states:
                in_words = re.search(r"\b(?![iI]so)[^\W\d]{4}", state.rest)
                if state in self._used and (in_words or state in self._from_footnotes):
                    yield f"{state.header} = {state.value} was taken from row {row.number}"
