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
    if not declared and _is_utf8(content):
        return content, ()
    try:
        return content.decode(declared or "utf-8").encode(), ()
    except UnicodeDecodeError as error:
        first_bad = error.start
    line = content.count(b"\n", 0, first_bad) + 1
    if declared:
        raise InputError(
            f"{name}, line {line}, is not valid {declared}. "
            "Export it again, or give its real encoding as [read] encoding."
        )
    if (mended := _mend_utf8(content)) is not None:
        return mended, (f"{name} is UTF-8 with stray cp1252 characters, first on line {line}.",)
    sample = _foreign_cells(content, first_bad)
    guess = _western_page(sample) or _other_page(sample)
    try:
        if guess:
            note = f"{name} was read as {guess}. If names look wrong, set [read] encoding."
            return content.decode(guess).encode(), (note,)
    except UnicodeDecodeError:
        pass
    raise InputError(
        f"{name}, line {line}, is not UTF-8, and its encoding cannot be told. "
        'Save it as UTF-8, or set [read] encoding, for example to "cp1250" or "cp1251".'
    )


def _is_utf8(content: bytes) -> bool:
    """Checked a block at a time, to spare the memory of the whole text."""
    blocks = (content[at : at + _SAMPLE_BYTES] for at in range(0, len(content), _SAMPLE_BYTES))
    try:
        return all(codecs.iterdecode(blocks, "utf-8"))
    except UnicodeDecodeError:
        return False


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


def _foreign_cells(content: bytes, first: int) -> bytes:
    """A sample of the distinct cells that are not ASCII, so that no one name outweighs the rest."""
    cells = re.split(rb"[,;\t\r\n]", content[max(first - 100, 0) : first + _SAMPLE_BYTES])
    return b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))


def _western_page(sample: bytes) -> str | None:
    """Detectors confuse the Latin code pages on short names, so judge by the letters given."""
    runs = _FOREIGN_RUN.findall(sample)
    foreign = b"".join(runs)
    if sum(len(run) for run in runs if len(run) > 2) > 0.1 * len(foreign):
        return None

    def fit(page: str) -> float:
        likely = sum(letter in _WESTERN for letter in foreign.decode(page, "replace"))
        odd_capitals = re.findall(
            "[a-z][À-ÖØ-Þ]|[A-Z][À-ÖØ-Þ][a-z]", sample.decode(page, "replace")
        )
        return (likely - len(odd_capitals)) / len(foreign)

    best = max(_WESTERN_PAGES, key=fit)
    return best if fit(best) >= (0.8 if best == _WESTERN_PAGES[0] else 0.95) else None


def _other_page(sample: bytes) -> str | None:
    best = from_bytes(sample).best()
    return best.encoding if best and best.coherence >= 0.3 else None
