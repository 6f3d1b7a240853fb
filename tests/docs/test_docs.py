"""The docs' commands run and print what is shown, their tables are current, their links lead on.

A page's blocks run in order, in one empty folder. A block that starts with `# NAME.toml` or
`# NAME.py` is only written there. A `text` block right after a block that ran must be part of its
output. A block under `<!-- not run: REASON -->` is skipped.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.generated import PAGES, SCHEMA, regenerated
from support import need_tool, need_verilator

_BLOCK = re.compile(
    r"(?ms)^(<!-- not run: [^\n]+ -->\n)?```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?"
)
_RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pages
@pytest.mark.slow
def test_the_snippets_run_and_print_what_is_shown(page, tmp_path):
    if page.stem in ("testbench", "ip-core"):
        need_verilator()
        need_tool("iverilog")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for skipped, language, code, shown in _BLOCK.findall(page.read_text("utf-8")):
        if name := re.match(r"# (\w+\.(?:toml|py))\n", code):
            (tmp_path / name[1]).write_text(code, "utf-8")
        if name or skipped or language not in _RUNNERS:
            continue
        done = subprocess.run(
            [*_RUNNERS[language], code],
            cwd=tmp_path,
            env={**os.environ, "PATH": path},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"
        for stretch in shown.split("\n...\n"):
            assert " ".join(stretch.split()) in " ".join(done.stdout.split())


@pytest.mark.parametrize("path", [*PAGES, SCHEMA], ids=lambda path: path.name)
def test_what_is_generated_is_current(path):
    """For verification.md, this also fails if a rule has no test."""
    assert path.read_text("utf-8") == regenerated(path), "run make docs"


def _anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in _anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w-]+\.md)\)", PAGES[0].read_text("utf-8")))
    assert listed == {page.name for page in PAGES[1:]}
