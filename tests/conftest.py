import signal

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


def pytest_configure():
    """A shell's background job ignores SIGINT, and the tests of Ctrl-C would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--list-rules", action="store_true", help="print the rules that tests name")


def pytest_collection_finish(session):
    for item in session.items if session.config.option.list_rules else ():
        for rule in {rule for marker in item.iter_markers("rule") for rule in marker.args}:
            print("rule", rule, item.nodeid)
