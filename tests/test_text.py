import pytest

from rasterflow import text
from rasterflow.errors import InputError, ProfileError

WORDS = 'name = "Grün 青"\nbits = 2\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *((mark, encoding) for mark in ("", "\ufeff") for encoding in ("utf-8", "utf-16-le", "utf-16-be")),
        ("\ufeff", "utf-32-le"),
        ("\ufeff", "utf-32-be"),
    ],
)
def test_every_way_of_saving_reads_alike(mark, encoding, newline):
    assert text.decode((mark + WORDS.replace("\n", newline)).encode(encoding), "f") == WORDS


def test_a_code_page_is_refused_by_line_unless_the_caller_names_one():
    data = "a\nGrün\n".encode("cp1252")
    with pytest.raises(InputError, match=r"f\.csv: line 2 .* save it as UTF-8"):
        text.decode(data, "f.csv")
    assert text.decode(data, "f.csv", fallback="cp1252") == "a\nGrün\n"


def test_a_binary_file_is_not_text():
    with pytest.raises(InputError, match="not a text file"):
        text.decode(b"II*\0\x08\0\0\0" + bytes(100), "f", fallback="cp1252")


def test_failures_take_the_callers_class(tmp_path, monkeypatch):
    with pytest.raises(ProfileError, match="gone: cannot be read"):
        text.read_text(tmp_path / "gone", error=ProfileError)
    monkeypatch.setattr(text, "LARGEST", 3)
    (tmp_path / "big").write_text("four")
    with pytest.raises(ProfileError, match="too large"):
        text.read_text(tmp_path / "big", error=ProfileError)
