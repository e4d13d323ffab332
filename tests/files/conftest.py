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
