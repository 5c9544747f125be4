"""The limits of TOML, JSON, XML and typed numbers."""

import random
import tomllib

import pytest

from labapp.config.examples import example
from labapp.config.schema import Source
from labapp.errors import InputError, StorageError
from labapp.experiments.permittivity.campaign import parse_campaign
from labapp.options import degrees
from labapp.parsing import parse_json, parse_toml, parse_xml
from labapp.storage import journal
from labapp.units import parse_quantity

DIGITS = "9" * 5000
BEYOND = {
    "dotted key": (parse_toml, "a" + ".a" * 40_000 + " = 1", "32 dotted parts in a key of line 1"),
    "quoted parts": (parse_toml, "\n[a" + " . 'a'.\"#\"" * 20_000 + "]", "dotted parts.* line 2"),
    "after a text": (parse_toml, 'a = """\n\\""""\nb' + ".b" * 99 + "=1", "dotted parts.* line 3"),
    "integer": (parse_toml, f"a = {DIGITS}", "200 characters in a number"),
    "hexadecimal": (parse_toml, f"a = 0x{DIGITS}", "200 characters in a number"),
    "arrays": (parse_toml, "a = " + "[" * 5000, "32 levels"),
    "tables": (parse_toml, "a = " + "{a = " * 5000, "32 levels"),
    "many keys": (parse_toml, "a.b.c.d.e=1\n" * 20_000, "100,000 keys and values"),
    "long text": (parse_toml, "#" * 1_000_001, "1,000,000 characters"),
    "JSON integer": (parse_json, DIGITS, "200 digits"),
    "JSON arrays": (parse_json, "[" * 100_000, "32 levels"),
    "XML depth": (parse_xml, "<a>" * 100_000, "32 levels"),
    "XML tags": (parse_xml, "<a/>" * 2_000_001, "2,000,000 tags"),
    "XML entity": (parse_xml, '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
}


@pytest.mark.parametrize("case", BEYOND)
def test_a_limit_is_named(case):
    parse, text, problem = BEYOND[case]
    with pytest.raises(InputError, match=f"^the file: .*{problem}"):
        parse(text, "the file")


def test_texts_and_comments_count_for_nothing():
    wild = "[{a." * 99 + DIGITS
    text = f"a = \"\\\"{wild}\" # it's {wild}\nb = '''{wild}\n{wild}'''''\nc = '{wild}\\'"
    assert parse_toml(text, "") == tomllib.loads(text)
    assert parse_json(f'["\\"{wild}"]', "") == [f'"{wild}']


@pytest.mark.parametrize("read", [lambda text: parse_quantity(f"{text} K", "K"), degrees])
def test_a_typed_number_has_a_limit(read):
    with pytest.raises(ValueError, match="limit of 200 characters"):
        read(DIGITS)


def test_a_damaged_campaign_is_read_or_refused():
    sound = example("campaigns/short.toml").read_text(encoding="utf-8")
    pieces = [*"\"'[]{}.=#\\\n,-0", '"""', "1e999", "nan", "0x", "2001-13-45", "9" * 150, DIGITS]
    chance, refused = random.Random(1), 0
    for _ in range(400):
        at = chance.randrange(len(sound))
        text = sound[:at] + chance.choice(pieces) + sound[at + chance.choice([0, 1, 9]) :]
        try:
            parse_campaign(Source(text, "damaged.toml"))
        except InputError:
            refused += 1
    assert 0 < refused < 400


def test_a_journal_s_record_may_be_long_but_its_damage_may_not(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_LONGEST_DAMAGE", 1000)
    path, record = tmp_path / "a.journal", {"rows": [[0.5]] * 5000, "note": "x" * 21_000_000}
    path.write_bytes(journal.encode(record) + bytes(999))
    assert list(journal.JournalReader(path).records()) == [record]
    path.write_bytes(bytes(2000))
    with pytest.raises(StorageError, match="limit of 1,000 bytes"):
        list(journal.JournalReader(path).records())
