"""Tables in Markdown."""

from collections.abc import Container, Sequence


def pipe_table(rows: Sequence[Sequence[str]], right: Container[int] = (), pad: bool = True) -> str:
    """The first row holds the headings, and `right` the positions of right-aligned columns."""
    columns = []
    for position, cells in enumerate(zip(*rows, strict=True)):
        width, to_right = max(map(len, cells)) * pad, position in right
        rule = ":".rjust(width or 4, "-") if to_right else "-" * (width or 3)
        justify = str.rjust if to_right else str.ljust
        columns.append([justify(cell, width) for cell in (cells[0], rule, *cells[1:])])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
