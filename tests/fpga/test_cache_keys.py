"""A build is made again when any source changes, wherever in the package that source is."""

import os

import xbtwin_rtl
from xbtwin_fpga import verilator
from xbtwin_fpga.cache import digest


def test_the_cores_key_follows_the_content_and_names_of_sources_in_subfolders(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(xbtwin_rtl, "__file__", str(tmp_path / "__init__.py"))
    source = tmp_path / "families" / "deeper" / "rules.py"
    source.parent.mkdir(parents=True)

    def key_with(text, modified):
        source.write_text(text)
        os.utime(source, (modified, modified))
        return digest(verilator.build_key())

    first = key_with("delay = 1", modified=1000)
    assert key_with("delay = 2", modified=1000) != first
    assert key_with("delay = 1", modified=2000) == first
    source.rename(source.with_name("other.py"))
    assert digest(verilator.build_key()) != first
