"""Bytes in any usual encoding, as UTF-8."""

import codecs
import re

from charset_normalizer import from_bytes

from mpchoice.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "iso8859-15", "mac-roman", "cp850")
_WESTERN_LETTERS = "àáâãäåæçèéêëíîïñóôõöøœùúûüß"
_WESTERN = frozenset(_WESTERN_LETTERS + _WESTERN_LETTERS.upper() + "€£¥°ºª¿¡«»’‘“”–—…®©™×½µ\xa0")
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]+")
_UNDECODED = re.compile("[\udc80-\udcff]")
_SAMPLE_BYTES = 200_000


def to_utf8(content: bytes, name: str, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """The content as UTF-8 without a byte-order mark, and a note if the encoding was inferred."""
    declared = _marked_encoding(content) or encoding
    if content.startswith(codecs.BOM_UTF8):
        content, declared = content.removeprefix(codecs.BOM_UTF8), None
    try:
        if declared:
            return content.decode(declared).encode(), ()
        content.decode()
        return content, ()
    except UnicodeDecodeError as error:
        first_bad = error.start
    line = content.count(b"\n", 0, first_bad) + 1
    if declared:
        raise InputError(
            f"{name}, line {line}, is not valid {declared}. "
            "Export it again, or give its real encoding as [read] encoding."
        )
    sample = content[content.rfind(b"\n", 0, first_bad) + 1 :][:_SAMPLE_BYTES]
    if (mended := _mend_utf8(content)) is not None:
        return mended, (f"{name} is UTF-8 with stray cp1252 characters, first on line {line}.",)
    guess = _western_page(sample) or _other_page(sample)
    try:
        if guess:
            note = f"{name} was read as {guess}. If names look wrong, set [read] encoding."
            return content.decode(guess).encode(), (note,)
    except UnicodeDecodeError:
        pass
    raise InputError(
        f"{name}, line {line}, is not UTF-8, and its encoding cannot be told. "
        'Save it as UTF-8, or set [read] encoding, for example to "cp1251" or "shift_jis".'
    )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 3 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mend_utf8(content: bytes) -> bytes | None:
    """UTF-8 that was edited in a Windows program, which left single bytes in it."""
    text = content.decode(errors="surrogateescape")
    extra_bytes = len(content) - len(text)
    if extra_bytes < len(_UNDECODED.findall(text)):
        return None
    return _UNDECODED.sub(
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text
    ).encode()


def _western_page(sample: bytes) -> str | None:
    """Detectors confuse the Latin code pages on short names, so judge by the letters given."""
    runs = _FOREIGN_RUN.findall(sample)
    foreign = b"".join(runs)
    if len(foreign) > 1.6 * len(runs) and max(map(len, runs)) > 2:
        return None

    def fit(page: str) -> float:
        likely = sum(letter in _WESTERN for letter in foreign.decode(page, "replace"))
        odd_capitals = re.findall("[a-z][À-ÖØ-Þ]", sample.decode(page, "replace"))
        return (likely - len(odd_capitals)) / len(foreign)

    best = max(_WESTERN_PAGES, key=fit)
    return best if fit(best) >= 0.9 else None


def _other_page(sample: bytes) -> str | None:
    cells = re.split(rb"[,;\t\r\n]", sample)
    best = from_bytes(b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))).best()
    return best.encoding if best and best.coherence >= 0.3 else None
