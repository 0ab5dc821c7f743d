import pytest

from slotwise.tables import sheet
from slotwise.tables.formats import plain_text
from slotwise_ingestion.exposures import finder
from slotwise_ingestion.reading import chunks
from slotwise_ingestion.trajectories import rounds


@pytest.fixture
def small_parts(monkeypatch):
    """Call it to have a small input cut up as a large one is."""

    def cut_small():
        monkeypatch.setattr(plain_text, "SPAN_BYTES", 6_000)
        for module in (sheet, chunks):
            monkeypatch.setattr(module, "SPAN_ROWS", 100)
        monkeypatch.setattr(rounds, "BUCKET_POINTS", 150)
        monkeypatch.setattr(finder, "_BATCH", 20)

    return cut_small


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Writes a file in the working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write
