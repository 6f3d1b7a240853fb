"""The cell count does not depend on the machine, so a test can hold it."""

import runpy

from support import ROOT
from xbtwin_rtl import Protector
from xbtwin_rtl.export import export_files


def test_the_largest_part_fits_200_cells_and_closes_48_mhz(tmp_path):
    measure = runpy.run_path(str(ROOT / "benchmarks/size.py"))["measure"]
    size = measure(export_files(Protector("XB6186AE", 200e3))["xb_protector.v"], tmp_path)
    # Synchronisers, reset stretch, six counts, two sides, and heat, running and the two gates.
    assert size.flip_flops == 2 * 14 + 2 + (16 + 16 + 14 + 12 + 6 + 9) + (2 + 3) + 4
    assert size.flip_flops < size.cells <= 200
    assert size.fmax >= 48


def test_a_tick_keeps_it_to_170_cells_at_any_clock(tmp_path):
    measure = runpy.run_path(str(ROOT / "benchmarks/size.py"))["measure"]
    ticked = Protector("XB6186AE", 500e6, tick=200e3)
    assert measure(export_files(ticked)["xb_protector.v"], tmp_path).cells <= 170
