"""Every public name, argument and field has a description."""

from dataclasses import dataclass

import pytest

from docs.reference import PUBLIC, entries, undocumented


@pytest.mark.parametrize("package", PUBLIC)
def test_every_public_argument_is_documented(package):
    members = [member for _, member in entries(package) if callable(member)]
    assert members and [each for member in members for each in undocumented(member)] == []


@dataclass
class Careless:
    #: Described.
    good: int
    bare: int

    def method(self, listed, quoted, forgotten):
        """It uses `quoted`.

        Parameters
        ----------
        listed
            Described.
        removed
            No longer an argument.
        """


def test_a_missing_or_stale_description_is_found():
    assert undocumented(Careless) == [
        "Careless",
        "Careless(bare)",
        "Careless.method(forgotten)",
        "Careless.method has no removed",
    ]
