"""Changes to a TOML document that leave its comments where they are."""

import difflib
import itertools
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable, Item, Null, Table


def look_up(table: Any, key: str) -> Any:
    """A number in the dotted `key` counts a list's entries. None if there is no such value."""
    for name in filter(None, key.split(".")):
        if isinstance(table, list):
            table = table[int(name)] if name.isdecimal() and int(name) < len(table) else None
        else:
            table = table.get(name) if isinstance(table, dict) else None
    return table


def plain(value: Any) -> Any:
    return value.unwrap() if hasattr(value, "unwrap") else value


def put(document: Any, key: str, value: Any) -> None:
    """None removes the key, and with it an inner table that it leaves empty."""
    old = look_up(document, key)
    if is_same(old, value):
        return
    *tables, name = key.split(".")
    table = document
    for depth, part in enumerate(tables):
        if isinstance(table, dict) and part not in table:
            _set(table, part, tomlkit.inline_table() if depth else tomlkit.table())
        table = table[int(part) if isinstance(table, list) else part]
    if value is None:
        del table[name]
        if not table and len(tables) > 1 and not tables[-1].isdecimal():
            put(document, ".".join(tables), None)
    elif isinstance(old, Array | AoT) and type(value) is list and value:
        _merge_list(old, value)
    elif isinstance(old, Table) and type(value) is dict:
        _merge_table(old, value)
    else:
        _set(table, name, _as_item(value))


def add_table(document: Any, key: str, name: str, values: dict[str, Any]) -> None:
    """Add `[key.name]`, or with no name `[[key]]`, after the others of its kind."""
    *parents, last = key.split(".")
    parent = document
    for part in parents:
        if part not in parent:
            parent[part] = tomlkit.table()
        parent = parent[part]
    if not (others := parent.get(last)):
        parent.pop(last, None)
        others = tomlkit.table(is_super_table=True) if name else tomlkit.aot()
    table: Any = _as_item(values)
    if not isinstance(others, Array | InlineTable):
        table = tomlkit.item(values)
        before = [parent, *(others.values() if name else others)][-1]
        table.value.body.extend(_take_ending(before) or [(None, tomlkit.nl())])
        table.trivia.indent = "\n"
    if name:
        others[name] = table
    else:
        others.append(table)
    if last not in parent:
        parent[last] = others


def remove_entry(document: Any, key: str) -> None:
    """The last entry takes its list or its table with it."""
    outer, _, name = key.rpartition(".")
    if len(look_up(document, outer)) == 1:
        outer, _, name = outer.rpartition(".")
    others = look_up(document, outer)
    del others[int(name) if isinstance(others, list) else name]


def without_table(document: Any, key: str) -> str:
    """The document's text less one table. The comments at its end tell of what comes next."""
    before = document.as_string().splitlines(keepends=True)
    has_heading = isinstance(look_up(document, key), Table)
    remove_entry(document, key)
    after = document.as_string().splitlines(keepends=True)
    start = next((i for i, line in enumerate(after) if line != before[i]), len(after))
    count = len(before) - len(after)
    while has_heading and start > 0 and not before[start].lstrip().startswith("["):
        start -= 1
    if has_heading and before[:start] + before[start + count :] == after:
        backwards = reversed(before[start : start + count])
        ending = list(itertools.takewhile(lambda line: line.strip()[:1] in "#", backwards))
        after[start:start] = itertools.dropwhile(str.isspace, reversed(ending))
    return "".join(after)


def is_same(old: Any, new: Any) -> bool:
    """To Python, 1, 1.0 and true are equal."""
    return repr(plain(old)) == repr(plain(new))


def _as_item(value: Any) -> Any:
    if isinstance(value, dict) and not isinstance(value, InlineTable):
        table = tomlkit.inline_table()
        table.update(plain(value))
        return table
    if isinstance(value, list) and not isinstance(value, Array):
        array = tomlkit.array()
        array.extend(map(_as_item, value))
        return array.multiline(any(isinstance(entry, list | dict) for entry in value))
    # tomlkit ties an item to the comment of the line that it lands on, so it gets a copy.
    return tomlkit.value(value.as_string()) if isinstance(value, Item) else value


def _merge_list(old: Any, new: list[Any]) -> None:
    """Entries that stay, or change in place, keep their comments."""
    texts = [repr(plain(entry)) for entry in old], [repr(plain(entry)) for entry in new]
    changes = difflib.SequenceMatcher(None, *texts, autojunk=False).get_opcodes()
    for change, start, end, first, last in reversed(changes):
        pairs = itertools.zip_longest(range(start, end), new[first:last])
        for at, (index, entry) in enumerate(() if change == "equal" else pairs, start):
            if entry is None:
                del old[start + last - first]
            elif index is None:
                old.insert(at, entry if isinstance(old, AoT) else _as_entry(entry))
            elif isinstance(old, AoT):
                _merge_table(old[at], entry)
            else:
                old[at] = _as_entry(entry)


def _as_entry(value: Any) -> Any:
    return tomlkit.item(_as_item(value))


def _merge_table(old: Any, new: dict[str, Any]) -> None:
    for name in [name for name in old if name not in new]:
        del old[name]
    for name, value in new.items():
        if not is_same(old.get(name), value):
            _set(old, name, _as_item(value))


def _set(table: Any, name: str, value: Any) -> None:
    """A new key goes above the comments at a table's end, which tell of what comes next."""
    ending = [] if name in table else _take_ending(table)
    table[name] = value
    if ending:
        table.value.body.extend(ending)


def _take_ending(table: Any) -> list[Any]:
    body = table.value.body if isinstance(table, Table) else []
    ending = []
    while body and body[-1][0] is None and not isinstance(body[-1][1], Null):
        ending.append(body.pop())
    return ending[::-1]
