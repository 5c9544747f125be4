"""Editing a TOML file changes what was edited, and nothing else."""

import tomllib

import pytest

from labapp.config.examples import example
from labapp.errors import InputError
from labapp.gui.setup.draft import Draft, entry_text, entry_value

TEXT = """# Café bench
[limits]   # of the weakest part
pressure_max   =  '18 MPa'    # the valve
temperature_min = "-60 °C"

[probe]
a4 = -1.26E-04  # from the certificate

# [notify]
# addresses_file = "notify.txt"
"""


@pytest.fixture
def draft(tmp_path):
    (tmp_path / "bench.toml").write_bytes(TEXT.encode())
    return Draft(tmp_path / "bench.toml")


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_one_edit_changes_only_its_own_bytes(tmp_path, encoding, line_end):
    path, text = tmp_path / "bench.toml", TEXT.replace("\n", line_end)
    path.write_bytes(text.encode(encoding))
    draft = Draft(path)
    draft.change({"limits.temperature_min": "-50 °C"})
    draft.write(path)
    assert path.read_bytes() == text.replace("-60", "-50").encode(encoding)


def test_a_character_that_the_code_page_lacks_is_not_lost(tmp_path):
    path = tmp_path / "bench.toml"
    path.write_bytes(TEXT.encode("cp1252"))
    draft = Draft(path)
    draft.change({"probe.r0": "100 Ω"})
    draft.write(path)
    assert tomllib.loads(path.read_text("utf-8"))["probe"]["r0"] == "100 Ω"


def test_a_key_emptied_and_typed_again_keeps_its_place_and_comment(draft):
    draft.change({"probe.a4": None})
    assert "a4" not in draft.text
    draft.change({"probe.a4": entry_value("−2e-4", "literal")})
    assert draft.text == TEXT.replace("-1.26E-04", "-2e-4")


def test_a_new_key_goes_above_the_comments_that_follow_its_table(draft):
    draft.change({"probe.b4": entry_value("1e-5", "literal")})
    assert draft.text == TEXT.replace("certificate\n", "certificate\nb4 = 1e-5\n")


@pytest.mark.parametrize("path", sorted(example("benches").glob("*.toml")), ids=lambda p: p.stem)
def test_switching_away_and_back_restores_the_file(path):
    draft = Draft(path)
    equation = str(draft.get("probe.equation"))
    draft.switch("probe.equation", {"cvd": "its90", "its90": "cvd"}[equation], ("equation",))
    assert list(tomllib.loads(draft.text)["probe"]) == ["equation"]
    draft.switch("probe.equation", equation, ("equation",))
    assert not draft.is_modified


@pytest.mark.parametrize(
    ("typed", "kind", "stored"),
    [
        (".5", "literal", 0.5),
        ("1,5", "literal", 1.5),
        ("1,500", "literal", "1,500"),
        ("10,5 C", "quantity", "10.5 °C"),
        ("20, 10 C", "quantities", ["20 °C", "10 °C"]),
        ("10,5, 20 C", "quantities", "10,5, 20 C"),
        ("1,5 C", "text", "1,5 C"),
        ("3 # x", "literal", "3 # x"),
        ('["*RST", "A 1,2"]', "literal", ["*RST", "A 1,2"]),
        ('C:\\new "one"', "text", 'C:\\new "one"'),
        ("20 °C; 280 K,\n270 K,", "quantities", ["20 °C", "280 K", "270 K"]),
    ],
)
def test_what_is_typed_is_what_the_parser_reads(draft, typed, kind, stored):
    draft.change({"bridge.serial.key": entry_value(typed, kind)})
    assert tomllib.loads(draft.text)["bridge"]["serial"]["key"] == stored
    assert entry_value(entry_text(draft.get("bridge.serial.key"), kind), kind) == stored


def test_a_failed_save_keeps_the_edits(draft, tmp_path):
    draft.change({"name": "Ours"})
    with pytest.raises(InputError, match="Cannot write"):
        draft.write(tmp_path / "no folder" / "bench.toml")
    assert draft.is_modified
    assert tomllib.loads(draft.text)["name"] == "Ours"


@pytest.mark.parametrize(
    "text",
    [
        "",
        '[bridge]\ndriver = "a"',
        '[bridge]\ndriver = "a"\n# the end',
        "[bridge]\n# nothing yet\n[pump]\nunit_id = 6\n",
        'bridge.driver = "a"\nbridge.channel = 2\n\n[pump]\nunit_id = 6\n',
        'bridge = { driver = "a", serial = { parity = "E" } }\n',
        '[bridge]\ndriver = "a"\nserial.parity = "E"\n\n[pump]\nunit_id = 6\n',
        '[bridge]\ndriver = "a"\n\n[bridge.serial]\nparity = "E"\n\n[pump]\nunit_id = 6\n',
        '[bridge]\ndriver = "a"\n[pump]\nunit_id = 6\n[bridge.serial]\nparity = "E"\n',
        '[bridge.serial]\nparity = "E"\n',
    ],
)
def test_keys_land_in_their_own_table_however_the_file_is_laid_out(draft, text):
    expected = tomllib.loads(text)
    draft.replace_text(text)
    for key, value in {
        "bridge.channel": 3,
        "bridge.serial.baud_rate": 4800,
        "name": "Ours",
        "limits.pressure_max": "1 MPa",
        "bridge.driver": None,
        "bridge.serial.parity": None,
        "bridge.address": "COM1",
    }.items():
        draft.change({key: value})
        *tables, name = key.split(".")
        table = expected
        for part in tables:
            table = table.setdefault(part, {})
        table[name] = value
        if value is None:
            del table[name]
        assert tomllib.loads(draft.text) == expected
