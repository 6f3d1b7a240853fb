"""Where PyPI has no Verilator wheel, as on Linux arm64, the system's Verilator is used."""

import sys

import pytest

from xbtwin_fpga import verilator


@pytest.mark.parametrize(
    ("version", "usable"),
    [("4.228", [False, False]), ("5.006", [True, False]), ("5.036", [True, True])],
)
def test_it_is_used_if_it_is_new_enough(tmp_path, monkeypatch, version, usable):
    script = tmp_path / "verilator"
    script.write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && echo "Verilator {version} rev" || echo "{tmp_path}"\n'
    )
    script.chmod(0o755)
    monkeypatch.setitem(sys.modules, "verilator", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CXX", sys.executable)  # only its presence is checked
    assert verilator.verilator_root() == tmp_path
    assert [verilator.missing_tool(oldest) is None for oldest in [(5, 6), (5, 36)]] == usable
    assert f"verilator {version}" in verilator.build_key()
