"""Running SymbiYosys and Yices on a target, and reading a verdict for each property."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from subprocess import CompletedProcess
from typing import Literal, NamedTuple

from ..errors import ToolError
from ..ports import ALL_COMPARATORS
from ..yowasp import find_solver, run_tool
from .equivalence import equals_netlist
from .properties import ASSERTIONS, CORE_ONLY, COVERS, EQUALS_AMARANTH, MATCHES_TABLE, SOURCES
from .targets import Target

#: failed: there is a counterexample. not inductive: it breaks in the induction step, as a fault
#: too deep for the base case does. not proved: its proof leans on a property that broke.
Verdict = Literal["proved", "failed", "not inductive", "not proved", "reached", "not reached"]

#: Steps searched from the start. Induction needs fewer; the rest finds real counterexamples.
_DEPTH = {"prove": 6, "cover": 12}
#: SymbiYosys's exit statuses for pass, fail and unknown.
_PASS, _FAIL, _UNKNOWN = 0, 2, 4


class Outcome(NamedTuple):
    """The verdict on each property, or on each cover, of one target."""

    title: str
    verdicts: Mapping[str, Verdict]

    @property
    def ok(self) -> bool:
        return all(verdict in ("proved", "reached") for verdict in self.verdicts.values())


def prove(target: Target, folder: Path, mode: Literal["prove", "cover"] = "prove") -> Outcome:
    """Prove the assertions by induction, or reach the covers. Logs and traces stay in `folder`."""
    macros: dict[str, object] = {
        "COMPARATORS": ", ".join(ALL_COMPARATORS),
        "PINS": len(ALL_COMPARATORS),
    }
    macros |= target.macros
    files = {**SOURCES, "design.v": target.verilog}
    depth = _DEPTH[mode] + 2 * target.exported  # two edges fill its synchronisers
    done = run_sby(target.title, folder, files, macros, _script(target), mode, depth)
    if mode == "cover":
        reached = _named(done, r"Reached cover statement in step \d+ at")
        return Outcome(
            target.title, {name: "reached" if name in reached else "not reached" for name in COVERS}
        )
    names = (name for name, _, _ in ASSERTIONS if not (target.exported and name in CORE_ONLY))
    return Outcome(target.title, assertion_verdicts(target.title, folder, done, names))


def run_sby(
    title: str,
    folder: Path,
    sources: Mapping[str, str],
    macros: Mapping[str, object],
    script: list[str],
    mode: str,
    depth: int,
) -> CompletedProcess[str]:
    """Write `sources`, and `macros` as settings.svh, into `folder`. Then run `script` on them."""
    folder.mkdir(parents=True, exist_ok=True)
    settings = "".join(f"`define {name} {text}\n" for name, text in macros.items())
    files = {**sources, "settings.svh": settings}
    sections = {
        # Covers are sought with the assertions off, so that a broken core still gets a verdict.
        "options": [f"mode {mode}", f"depth {depth}"]
        + ["vcd off", "cover_assert off"] * (mode == "cover"),
        # Without --unroll, which is the default for Yices, Z3 does not finish.
        "engines": ["smtbmc --unroll " + "--keep-going " * (mode == "prove") + find_solver()[0]],
        "script": script,
        "files": list(files),
    }
    sby = "".join(f"[{name}]\n" + "\n".join(lines) + "\n\n" for name, lines in sections.items())
    for name, text in {**files, "proof.sby": sby}.items():
        (folder / name).write_text(text, encoding="utf-8")

    done = run_tool("sby", ["-f", "proof.sby"], folder, check=False)
    if done.returncode not in (_PASS, _FAIL, _UNKNOWN) or "DONE (" not in done.stdout:
        raise ToolError(f"SymbiYosys failed on {title}:\n{done.stdout[-2000:]}")
    return done


def assertion_verdicts(
    title: str, folder: Path, done: CompletedProcess[str], names: Iterable[str]
) -> dict[str, Verdict]:
    """What `run_sby` found for each of the assertions `names`."""
    failed, open_ = _named(done, r"basecase: .* Assert failed in"), _named(done, "Assert failed in")
    model = (folder / "proof/model/design_smt2.smt2").read_text(encoding="utf-8")
    checked = set(re.findall(r"; yosys-smt2-assert \d+ (\w+)", model))
    verdicts: dict[str, Verdict] = {}
    for name in names:
        if name not in checked:
            raise ToolError(f"Yosys dropped the property {name} from {title}.")
        if done.returncode == _PASS:
            verdicts[name] = "proved"
        elif failed:
            verdicts[name] = "failed" if name in failed else "not proved"
        else:
            verdicts[name] = "not inductive" if name in open_ else "not proved"
    return verdicts


def _named(done: CompletedProcess[str], pattern: str) -> set[str]:
    return set(re.findall(rf"{pattern} harness: (\w+)", done.stdout))


def verify(target: Target, folder: Path) -> Outcome:
    """Prove the assertions, and of an export also its delays and its equivalence."""
    verdicts = dict(prove(target, folder).verdicts)
    if target.exported:
        same = equals_netlist(target.netlist, target.verilog, target.top, folder)
        verdicts[MATCHES_TABLE.name] = "failed" if target.faults else "proved"
        verdicts[EQUALS_AMARANTH.name] = "proved" if same else "not inductive"
    return Outcome(target.title, verdicts)


def _script(target: Target) -> list[str]:
    exposed = " ".join(f"w:{name}" for name in target.registers)
    script = [
        "read_verilog design.v",
        f"hierarchy -check -top {target.top}",
        "proc -norom",
        "flatten -noscopeinfo",
        f"cd {target.top}",
        "setattr -unset init",  # start from any register contents
        *(f"rename {old} {new}" for new, old in target.registers.items() if old != new),
        f"expose {exposed}",
    ]
    if not target.exported:
        # `idle_sound` lists the registers, so there must be no others.
        listed = f"{exposed} w:charge_en w:discharge_en" + " %u" * (len(target.registers) + 1)
        script.append(f"select -assert-none t:$dff {listed} %ci1:+[Q] %d")
    return script + ["cd ..", "read_verilog -sv -formal harness.sv", "prep -flatten -top harness"]
