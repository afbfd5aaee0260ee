"""Bytes to text, for studies and data files alike."""

import codecs

from simstudy.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like the UTF-16 mark, so it is tried first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(content: bytes, encoding: str | None = None) -> str:
    """Decode by `encoding`, else by the byte-order mark, else as UTF-8. Raises UnicodeError."""
    try:
        text = content.decode(encoding or _unicode_encoding(content))
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    # Joined files repeat the mark, and DOS programs end with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def decode_legacy(content: bytes, code_page: str = "cp1252") -> str:
    """For a guessed code page: a byte that it lacks becomes a replacement mark, not an error."""
    return decode(content.decode(code_page, "replace").encode())


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte.
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
