"""`parts`, `init`, `schema` and the frame around every command."""

import json
import re
import subprocess
import sys
import tomllib

import jsonschema
import pytest

from xbtwin.cli import COMMANDS
from xbtwin.examples import examples
from xbtwin_rtl import PARTS


def test_parts_compares_the_xysemi_parts_and_lists_the_families(cli):
    status, out, _ = cli("parts")
    assert status == 0 and len(PARTS) == 14 and all(name in out for name in PARTS)
    assert re.search(r"AP9101C +130", out) and len(out.splitlines()) < 40


def test_parts_shows_one_with_its_sources(cli):
    rows = {line.split()[0]: line for line in cli("parts", "xb3306d")[1].splitlines() if line}
    assert rows["t_short"].split()[1:8] == ["50", "µs", "75", "µs", "180", "µs", "datasheet"]
    assert "assumed" in rows["t_release"] and "derived" in rows["v_rlv"]


def test_parts_as_json(cli):
    parts = json.loads(cli("parts", "--json")[1])["parts"]
    assert parts["XB3306D"]["v_cu"] == {"min": 4.2, "typ": 4.25, "max": 4.3, "source": "datasheet"}
    assert parts["XB6186AE"]["i_iov1"]["min"] is None


def test_init_lists_writes_and_does_not_overwrite(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert json.loads(cli("init", "--json")[1])["examples"].keys() == examples().keys()
    assert cli("init", "inrush")[0] == cli("init", "inrush")[0] == 0
    (tmp_path / "inrush.toml").write_text("mine")
    status, _, err = cli("init", "inrush")
    assert status == 2 and "--force" in err and (tmp_path / "inrush.toml").read_text() == "mine"
    assert cli("init", "inrush", "--force")[0] == cli("run", "inrush.toml")[0] == 0
    assert "Did you mean inrush?" in cli("init", "inrsh")[2]


def test_the_schema_takes_every_example_and_no_unknown_key(cli):
    schema = json.loads(cli("schema")[1])
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in examples().values():
        validator.validate(data := tomllib.loads(path.read_text("utf-8")))
    assert not validator.is_valid({**data, "load": [{"curent": 1}]})
    assert not validator.is_valid({**data, "protector": {"corner": "worst"}})


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    status, out, _ = cli(command, "--help")
    assert status == 0 and out.startswith(f"usage: xbtwin {command}")


@pytest.mark.parametrize("argv", [["--help"], ["parts"], ["parts", "XB3306D"], ["run", "--help"]])
def test_the_quick_commands_do_not_load_numba(argv):
    command = [sys.executable, "-X", "importtime", "-m", "xbtwin", *argv]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "argparse" in imports and "numba" not in imports and "numpy" not in imports
