"""Columns of text. They are categorical, so that each distinct value is handled once."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.choice.names import INVISIBLE

_WORD = re.compile(r"[^\W_]+|[#%]")
_ACCENTS = re.compile(r"[\u0300-\u036f]")


def tidy(text: str) -> str:
    """Composed Unicode with single spaces, and without invisible characters."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", INVISIBLE.sub("", text))
    return " ".join(text.split())


def tidy_all(values: pd.Index) -> pd.Index:
    return _changed(values, tidy, among=r"[^ -~]|^ | $|  ")


def _changed(values: pd.Index, change: Callable[[str], str], among: str) -> pd.Index:
    chosen = _matching(values, among)
    if not chosen.any():
        return values
    changed = pd.Series(values, copy=True)
    changed[chosen] = [change(value) for value in values[chosen].tolist()]
    return pd.Index(changed)


def _matching(values: pd.Index, pattern: str) -> Mask:
    if not pattern:
        return np.ones(len(values), dtype=bool)
    return np.array(pc.match_substring_regex(_arrow(values), pattern), dtype=bool)


def _arrow(values: pd.Index) -> pa.Array:
    # pandas keeps text in Arrow already, and `pa.array` takes far longer to find that out.
    own = getattr(values.array, "__arrow_array__", None)
    return own() if own and len(values) else pa.array(values, pa.large_string())


def words(text: str) -> str:
    """Lower-case words without accents or punctuation: "N° Réf." gives "n ref"."""
    if text.isascii():
        return " ".join(_WORD.findall(text.lower()))
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.replace("º", " ").casefold()))
    return " ".join(_WORD.findall(bare))


def word_key(text: str) -> str:
    """What "Unit Price", "unit_price" and "UnitPrice" share."""
    return words(text).replace(" ", "")


def distinct(column: pd.Series) -> list[str]:
    return _arrow(column.array.categories).to_pylist()


def codes(column: pd.Series) -> Ints:
    """The position of each line's value in `distinct(column)`, shape (lines,)."""
    return column.array.codes


def from_codes(positions: Ints, values: Sequence[str] | pd.Index, index: pd.Index) -> pd.Series:
    """A column of `values[positions]`. The values may repeat."""
    categories = pd.Index(values, dtype="str")
    if not categories.is_unique:
        merged, categories = pd.factorize(categories)
        positions = merged[positions]
    return pd.Series(pd.Categorical.from_codes(positions, categories), index=index, copy=False)


def constant(value: str, index: pd.Index) -> pd.Series:
    return from_codes(np.zeros(len(index), dtype=np.int8), [value], index)


def rewrite(column: pd.Series, change: Callable[[str], str], among: str = "") -> pd.Series:
    """Change each value. The pattern `among` spares the others the cost of a Python call."""
    values = _changed(column.array.categories, change, among)
    return (
        column
        if values is column.array.categories
        else from_codes(codes(column), values, column.index)
    )


def holds(column: pd.Series, test: Callable[[str], Any], among: str = "") -> Mask:
    """The lines whose value has the pattern `among` and passes the test, shape (lines,)."""
    values = column.array.categories
    passed = _matching(values, among)
    if passed.any():
        chosen = _arrow(values).filter(passed).to_pylist()
        passed[passed] = [bool(test(value)) for value in chosen]
    return passed[codes(column)]


def matches(column: pd.Series, pattern: str) -> Mask:
    """The lines whose value has the RE2 pattern, shape (lines,)."""
    return _matching(column.array.categories, pattern)[codes(column)]


def is_blank(column: pd.Series) -> Mask:
    lengths = pc.binary_length(_arrow(column.array.categories))
    return (lengths.to_numpy(zero_copy_only=False) == 0)[codes(column)]


def overwrite(column: pd.Series, where: Mask, value: str) -> pd.Series:
    """The column with `value` on those lines. What they held is gone, unless others hold it."""
    if not where.any():
        return column
    values = column.array.categories.append(pd.Index([value], dtype="str"))
    positions, used = pd.factorize(np.where(where, len(values) - 1, codes(column).astype(np.int64)))
    return from_codes(positions, values[used], column.index)


def stack(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Frames end to end. Where a frame lacks a column, text is blank and numbers are NaN."""
    if len(frames) == 1:
        return frames[0]
    columns = {}
    for name in dict.fromkeys(name for frame in frames for name in frame):
        is_text = [isinstance(frame.dtypes.get(name), pd.CategoricalDtype) for frame in frames]
        if any(is_text):
            columns[name] = pd.api.types.union_categoricals(
                [
                    frame[name] if has_text else constant("", frame.index)
                    for frame, has_text in zip(frames, is_text, strict=True)
                ]
            )
        else:
            columns[name] = np.concatenate(
                [frame.get(name, np.full(len(frame), np.nan)) for frame in frames]
            )
    return pd.DataFrame(columns)


def group_ids(frame: pd.DataFrame, by: Sequence[str]) -> Ints:
    """Numbers from 0, equal for lines that agree in the columns, shape (lines,)."""
    return combined_ids(np.zeros(len(frame), dtype=np.int8), *(frame[name] for name in by))


def combined_ids(*columns: pd.Series | NDArray[Any]) -> Ints:
    """Numbers from 0, equal for lines that agree in every column, shape (lines,)."""
    ids = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        if isinstance(column.dtype, pd.CategoricalDtype):
            part = codes(column)
        elif column.dtype.kind in "ib":
            part = np.asarray(column)
        else:
            part = pd.factorize(column, use_na_sentinel=False)[0]
        if part.any():
            ids = pd.factorize(ids * (int(part.max()) - int(part.min()) + 1) + part)[0]
    return ids


def values_per_group(group: Ints, values: pd.Series | NDArray[Any]) -> Ints:
    """How many different values each group has, shape (groups,)."""
    first = ~pd.Index(combined_ids(group, values)).duplicated()
    return np.bincount(group[first])
