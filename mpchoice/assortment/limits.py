"""What an instance file may hold. Each limit is checked before the memory is asked for."""

import gzip
from pathlib import Path
from typing import Any

from mpchoice.errors import InputError

MEGABYTE = 2**20
# Ten million bundles fit within these two.
MOST_BYTES, MOST_VALUES = 1024 * MEGABYTE, 60_000_000
# Past the first size, a file may unpack to at most so many times its own. Instances reach about 10.
FREE_BYTES, MOST_EXPANSION = 16 * MEGABYTE, 100
MOST_PRODUCTS = MOST_SEGMENTS = 100_000
# In any one table that is built from the file.
MOST_ENTRIES = 100_000_000

REMEDY = "Check that it is an instance file, or build so large a problem in Python."


def read_bounded(path: Path) -> bytearray:
    """A file's text, unpacked if it is gzipped."""
    with path.open("rb") as packed:
        zipped, content, values = packed.peek(2)[:2] == b"\x1f\x8b", bytearray(), 0
        stream = gzip.GzipFile(fileobj=packed) if zipped else packed
        while piece := stream.read(MEGABYTE):
            content += piece
            values += sum(map(piece.count, b",[{"))
            _refuse(len(content), MOST_BYTES, "bytes of text")
            _refuse(values, MOST_VALUES, "values")
            # A pipe does not say how much of it has been read.
            if packed.seekable() and len(content) > max(FREE_BYTES, MOST_EXPANSION * packed.tell()):
                raise InputError(f"It unpacks to over {MOST_EXPANSION} times its size. {REMEDY}")
    return content


def check_sizes(fields: dict[str, Any]) -> None:
    """Refuse an instance whose tables would be far larger than its text. It may be malformed."""
    n, segments = len(fields["products"]), fields["segments"]
    _refuse(n, MOST_PRODUCTS, "products")
    _refuse(len(segments), MOST_SEGMENTS, "segments")
    bundles = [_listed(segment, "bundles") for segment in segments]
    rank = max((len(b) for own in bundles for b in own if isinstance(b, list)), default=0)
    _refuse(sum(map(len, bundles)) * rank, MOST_ENTRIES, "for its bundles times the largest's size")
    rows = sum(
        len(_listed(rule, "products"))
        if isinstance(rule, dict) and rule.get("kind") == "keep"
        else 2
        for rule in fields.get("constraints", [])
    )
    _refuse(rows * n, MOST_ENTRIES, "for its constraints' rows times its products")
    if fields.get("weight_set") is not None:
        _refuse(8 * len(segments) ** 2, MOST_ENTRIES, "entries in its weight set")


def _listed(fields: Any, key: str) -> list[Any]:
    value = fields.get(key) if isinstance(fields, dict) else None
    return value if isinstance(value, list) else []


def _refuse(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"It has over {most:,} {what}. {REMEDY}")
