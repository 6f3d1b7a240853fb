"""Writing an export, and running on it the tools that its users have."""

import os
import subprocess

from support import need_tool
from xbtwin_fpga.verilator import verilator_root
from xbtwin_rtl import Adc, Protector, Wishbone
from xbtwin_rtl.export import export_files

OPTIONS = {"tick": 200e3, "reset": "async", "inputs": Adc(), "bus": Wishbone()}


def form(*names, part="XB3306D", **changes):
    """The protector with these options, at the fastest clock that they allow."""
    options = {name: OPTIONS[name] for name in names} | changes
    return Protector(part, 500e6 if "tick" in options else 100e6, **options)


def write(folder, protector, old="", new=""):
    files = export_files(protector)
    assert old in files["xb_protector.v"]
    files["xb_protector.v"] = files["xb_protector.v"].replace(old, new)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


def run(folder, *command):
    root = verilator_root()
    path = os.pathsep.join([str(root / "bin")] * bool(root) + [os.environ["PATH"]])
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PATH": path, "XDG_CACHE_HOME": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def simulate(folder, standard="-g2005", bench="xb_protector_tb.v"):
    need_tool("iverilog")
    built = run(folder, "iverilog", standard, "-Wall", "-o", "tb", bench, "xb_protector.v")
    assert (built.returncode, built.stdout) == (0, "")
    done = run(folder, "vvp", "tb")
    return done.returncode, done.stdout.strip()
