"""Scores the simulation tests by netlist mutation. Exits 1 if a mutant survives them."""

import argparse
import array
import ctypes
import itertools
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from mutation import netlist
from mutation.checks import CHECKS, Configure, Skip
from xbtwin_fpga.verilator import LIBRARY, build_library
from xbtwin_rtl.delays import DELAYS
from xbtwin_rtl.options import OPTIONS
from xbtwin_rtl.settings import settings_word


def encode(steps, stuck=None):
    """The steps as the rows of nine words that harness.cpp reads. `stuck` overrules settings."""
    words = array.array("I")
    for step in steps:
        if isinstance(step, Configure):
            word = settings_word(step.settings | (stuck or {}))
            row = [0, *(word >> 32 * n & 2**32 - 1 for n in range(8))]
        elif isinstance(step, Skip):
            row = [1, DELAYS.index(step.timer), step.count]
        else:
            row = [2, *step]
        words.extend(row + [0] * (9 - len(row)))
    return words


def stuck_options(play):
    """Each option stuck at 0 and at 1, which a sample of the netlist's many cells could miss."""
    steps, survivors = list(CHECKS[0]()), []
    for name, level in itertools.product(OPTIONS, (0, 1)):
        words = encode(steps, {name: level})
        if play(0, words.buffer_info()[0], len(words) // 9) < 0:
            survivors.append(f"{name} stuck at {level}")
    return survivors


def score(folder, count, seed):
    """Prints the table, and returns the mutations that are neither killed nor equivalent."""
    mutations = netlist.list_mutations(folder, count, seed)
    harness = Path(__file__).with_name("harness.cpp")
    build_library([netlist.selectable(folder, mutations)], "bench", harness, folder)
    play = ctypes.CDLL(str(folder / LIBRARY)).play
    play.argtypes = (ctypes.c_int, ctypes.c_void_p, ctypes.c_int)

    alive = dict(enumerate(mutations, 1))
    rows = {"Mutants": len(alive)}
    equivalents = []
    for check in CHECKS:
        words = encode(check())
        script = words.buffer_info()[0], len(words) // 9
        for number in (0, *equivalents):  # 0 is the core itself
            if (step := play(number, *script)) >= 0:
                sys.exit(f"Mutant {number} should pass {check.__name__}, but fails step {step}.")
        killed = [number for number in alive if play(number, *script) >= 0]
        rows[f"Killed by `{check.__name__}`"] = len(killed)
        alive = {number: line for number, line in alive.items() if number not in killed}
        if check is CHECKS[0]:
            # Ahead of the checks that set counts, so that those get no credit for an equivalent.
            same = netlist.equivalent(folder, list(alive.values()))
            equivalents = list(itertools.compress(alive, same))
            alive = {number: line for number, line in alive.items() if number not in equivalents}
            rows["Proved equivalent"] = len(equivalents)
    rows["Survived"] = len(alive)
    rows["Kill rate"] = f"{100 * (1 - len(alive) / (len(mutations) - len(equivalents))):.1f} %"
    stuck = stuck_options(play)
    rows["Options stuck at 0 or 1, killed"] = (
        f"{2 * len(OPTIONS) - len(stuck)} of {2 * len(OPTIONS)}"
    )
    print("| Outcome | Count |\n|---|---|")
    for name, value in rows.items():
        print(f"| {name} | {value} |")
    return [*alive.values(), *stuck]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=500, help="how many mutations")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="xbtwin-") as scratch:
        survivors = score(Path(scratch), args.count, args.seed)
    for line in survivors:
        print("survived:", line)
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main())
