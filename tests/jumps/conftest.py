import pytest

from xbtwin import open_engine
from xbtwin.engines.jumps import control


@pytest.fixture(scope="module")
def engine():
    with open_engine() as opened:
        yield opened


@pytest.fixture
def eager(monkeypatch):
    """Jump in short runs too, which keeps the runs without jumps cheap."""
    monkeypatch.setattr(control, "_WORTH_JUMPING", 0)
