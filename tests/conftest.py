import pytest

from xbtwin.cli import main


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process; returns its status, stdout and stderr."""

    def run(*argv):
        try:
            status = main([str(argument) for argument in argv])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run
