import pytest

from neoanom.files.options import ReadOptions
from neoanom.files.reading.read_transfers import read_transfers


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write text or bytes to a file in the current folder, which is a new one."""
    monkeypatch.chdir(tmp_path)

    def save(content, name="in.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save


@pytest.fixture
def read(save):
    """Read transfers from files with these contents."""

    def read(*contents, **options):
        names = [save(content, f"in{index or ''}.csv") for index, content in enumerate(contents)]
        return read_transfers(names, ReadOptions(**options))

    return read
