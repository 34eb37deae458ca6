import pytest

from mpchoice.sales import ReadOptions, read_sales


@pytest.fixture
def save(tmp_path):
    def save(name, *lines):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return save


@pytest.fixture
def read(save):
    """Read these lines as a file, with these options."""
    return lambda *lines, **options: read_sales(save("sales.csv", *lines), ReadOptions(**options))
