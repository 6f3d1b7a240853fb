import pytest

from xbtwin.tolerance import field


@pytest.fixture(autouse=True)
def coarse_scan(monkeypatch):
    """A quarter of the usual steps is quicker, and makes a window harder to find."""
    monkeypatch.setattr(field, "_POINTS", 13)
    monkeypatch.setattr(field, "_POINTS_PER_DECADE", 1.5)
