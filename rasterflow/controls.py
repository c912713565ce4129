"""Control characters, which must reach neither a terminal nor a file name."""

import unicodedata

_DIRECTION_MARKS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def is_control(letter: str) -> bool:
    """Whether it breaks a line, commands a terminal or reverses the text after it."""
    return (
        unicodedata.category(letter) in ("Cc", "Zl", "Zp")
        or unicodedata.bidirectional(letter) in _DIRECTION_MARKS
    )


def plain(text: object) -> str:
    """`text` on one line, with each control character, and each byte that was not text, as its escape."""
    return "".join(
        ascii(letter)[1:-1] if is_control(letter) or unicodedata.category(letter) == "Cs" else letter
        for letter in str(text)
    )


def without_controls(name: str) -> str:
    """`name` with an underscore for each control character."""
    return "".join("_" if is_control(letter) else letter for letter in name)
