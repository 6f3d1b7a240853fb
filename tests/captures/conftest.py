import pytest

from xbtwin.captures import read_capture


@pytest.fixture
def write(tmp_path):
    def write(content, name="capture.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, **options: read_capture(write(content), **options)
