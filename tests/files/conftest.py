import pytest

from railmaint.files import read


@pytest.fixture
def read_text(tmp_path):
    """Read text or bytes as the file data.csv. In text, " | " stands for a line end."""

    def reader(kind, content, **options):
        path = tmp_path / "data.csv"
        if isinstance(content, str):
            content = (content.replace(" | ", "\n") + "\n").encode()
        path.write_bytes(content)
        return read(kind, path, **options)

    return reader


@pytest.fixture
def as_text():
    """A reading's table in the notation of `read_text`, to six significant figures."""

    def written(records):
        text = records.table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        return " | ".join(text.splitlines())

    return written
