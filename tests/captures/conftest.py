import json
import re

import pytest

from xbtwin.captures import read_capture
from xbtwin.units import parse_quantity
from xbtwin_rtl import InputError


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


@pytest.fixture
def follow(write):
    """Reads a file as a user would: applies the first flag that each refusal spells out.

    `known` is what only the user can know, such as a shunt's scale. It is given only on request.
    """

    def follow(content, **known):
        path, options = write(content), {}
        while True:
            try:
                return read_capture(path, **options)
            except InputError as error:
                flags = re.findall(r'\(--([a-z-]+)(?: ("[^"]*"|[^)]+))?\)', str(error))
                offered = {flag.replace("-", "_"): value for flag, value in flags}
                asked = {name: known[name] for name in offered if name in known}
                spelled = [(name, value) for name, value in offered.items() if value][:1]
                new = asked or {name: _value(name, value) for name, value in spelled}
                if "column" in offered and "column" not in new:
                    new["column"] = _value("column", offered["column"])
                if new.keys() <= options.keys():
                    raise
                options |= new

    return follow


def _value(option, text):
    value = json.loads(text)
    return parse_quantity(value, "Hz") if option == "sample_rate" else value
