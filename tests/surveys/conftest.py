import pytest

from smokefit.surveys.options import ReadOptions
from smokefit.surveys.reading import read_observations


@pytest.fixture
def read_text(tmp_path):
    """Read a table typed as text, with ``//`` for line ends."""

    def read(text, name="typed.csv", **options):
        path = tmp_path / name
        path.write_text(text.replace("//", "\n") + "\n", encoding="utf-8")
        return read_observations(path, ReadOptions(**options))

    return read
