import pytest

from labapp.errors import InputError
from labapp.tables.text import read_text


def saved(tmp_path, data):
    path = tmp_path / "file.txt"
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode(tmp_path, mark, encoding, newline):
    text = 'bath = "20 °C"\n# ε\n'
    data = (mark + text.replace("\n", newline)).encode(encoding)
    assert read_text(saved(tmp_path, data)) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('T = "20 °C"', "cp1252"),
        ('gap = "20 µm"', "cp1252"),
        ("°", "cp1252"),
        ("µ", "cp1252"),
        ('operator = "João Gonçalves, Fröba"', "cp1252"),
        ('# Температура жидкости в ячейке\nT = "20 °C"', "cp1251"),
        ("T/K;ε\n", "cp1253"),
        ('T = "20 °C"', "cp850"),
        ('T = "20 °C"', "mac_roman"),
        ('T = "20 °C"', "cp932"),
        ('T = "20 °C"', "gb18030"),
        ('T = "20 °C"', "utf-32"),
    ],
)
def test_other_encodings(tmp_path, text, encoding):
    assert read_text(saved(tmp_path, text.encode(encoding))) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89HDF\r\n\x1a\n\0\0\0\0\0\x08\x08\0", "not a text file"),
        (b"PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0\xb5", "not a text file|not valid"),
        ("a = 1".encode("utf-16")[:-1], "cut short"),
        (b"x" * 101, "limit of 100 bytes"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(tmp_path, data), limit=100)


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match=r"absent\.csv does not exist"):
        read_text(tmp_path / "absent.csv")


def test_utf8_with_a_line_added_in_the_windows_code_page(tmp_path):
    data = "t (°C),ρ,ε\n".encode() + "# 5 µm".encode("cp1252")
    assert read_text(saved(tmp_path, data)) == "t (°C),ρ,ε\n# 5 µm"
