"""The conformance suite under cocotb, on the exported core and on a protector in plain Verilog."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cocotb_bench.faults import FAULTS, PORTS, planted
from support import need_tool, need_verilator
from xbtwin import ToolError
from xbtwin.bench import Binding, conform
from xbtwin.bench.suite import RULES, choose_checks
from xbtwin.cli import main
from xbtwin.hdlsim.design import Design
from xbtwin.hdlsim.simulation import OLDEST_VERILATOR, Simulation, build
from xbtwin_rtl import PARTS

TINY = Path(__file__).with_name("tiny_protector.v")


@pytest.fixture
def conform_tiny(cli):
    """Runs `xbtwin conform` on Icarus. Later options win, and `ports` amends the usual ones."""
    need_tool("iverilog")

    def run(*options, source=TINY, **ports):
        bound = [f"--port={name}={own}" for name, own in (PORTS | ports).items() if own is not None]
        usual = ["--top", "tiny_protector", "--part", "xb3306d", "--simulator", "icarus"]
        return cli("conform", source, *usual, *bound, *options)

    return run


def exported(part, clock, folder):
    assert main(["export", part, "--clock", clock, "-o", str(folder)]) == 0
    return folder / "xb_protector.v"


def edited(tmp_path, old, new):
    text = TINY.read_text()
    assert old in text
    (tmp_path / "edited.v").write_text(text.replace(old, new))
    return tmp_path / "edited.v"


@pytest.mark.rule(*(set(RULES) - {"C5", "T4"}))
def test_the_exported_core_passes_every_test(simulator, tmp_path):
    part = {"verilator": "XB6096J2SV", "icarus": "XB8606AJ"}[simulator]
    source = exported(part, "200kHz", tmp_path / "größe mit Lücke")
    report = conform(source, "xb_protector", part, binding=Binding(latency=2), simulator=simulator)
    assert [test for test in report.tests if test.status != "passed"] == []
    assert report.passed and len(report.tests) == len(choose_checks(PARTS[part], ())) == 130


@pytest.mark.rule("C5")
@pytest.mark.slow
def test_another_family_needs_only_its_own_comparators(cli, tmp_path):
    need_tool("iverilog")
    source = exported("AP9101C-AY", "200kHz", tmp_path)
    usual = ["conform", source, "--top", "xb_protector", "--latency", "2", "--simulator", "icarus"]
    status, out, _ = cli(*usual, "--part", "AP9101C-AY", "--rule", "C5,C3")
    assert status == 0 and "ok   C5_" in out and "Ports it lacks" not in out
    status, _, err = cli(*usual, "--part", "BQ29700", "--rule", "T4")
    assert status == 2 and "no ports vdd_low, pack_above_0cha, vm_below_hold." in err


def test_another_clock_passes_and_a_wrong_latency_does_not(tmp_path):
    need_tool("iverilog")
    source = exported("XB3306D", "1.8432MHz", tmp_path)

    def failed_rules(latency):
        binding = Binding(latency=latency, clock=1.8432e6)
        options = {"binding": binding, "rules": ["A6", "A10"], "simulator": "icarus"}
        return conform(source, "xb_protector", "XB3306D", **options).failed_rules

    assert failed_rules(2) == ()
    assert failed_rules(40) == ("D1", "D2")


def test_a_plain_verilog_protector_passes(conform_tiny, tmp_path):
    need_verilator(OLDEST_VERILATOR)  # Icarus takes twice as long over the whole suite
    status, out, _ = conform_tiny("--simulator", "verilator", "--junit", tmp_path / "results.xml")
    assert status == 0 and "FAIL" not in out
    assert "Ports it lacks: power_down, state.\nRules not checked: D5, D6, A4, A12.\n" in out
    assert len(list(ElementTree.parse(tmp_path / "results.xml").iter("testcase"))) == 130


@pytest.mark.rule("D4")
def test_the_planted_bug_is_named(conform_tiny):
    status, out, _ = conform_tiny("--parameter", "BUG=1", "--rule", "D4", "--json")
    report = json.loads(out)
    assert (status, report["passed"], report["failed_rules"]) == (1, False, ["D4"])
    failures = [test["name"] for test in report["tests"] if test["status"] == "failed"]
    assert "D4_runs_through_an_overcurrent_trip" in failures


def test_each_kind_of_fault_is_caught_and_named(tmp_path):
    need_tool("iverilog")
    source = tmp_path / "faulty.v"
    source.write_text(planted(TINY.read_text()))
    build("icarus", Design([source], "tiny_protector"), tmp_path)
    with Simulation("icarus", tmp_path, "tiny_protector", "cocotb_bench.fault_tests", {}) as run:
        run.process.wait()
        cases = list(ElementTree.parse(run.results).iter("testcase"))
    assert [each.get("message") for case in cases for each in case if each.get("message")] == []
    assert len(cases) == len(FAULTS)


def test_a_wrong_latency_is_suggested_away(conform_tiny):
    status, out, _ = conform_tiny("--rule", "D12", "--latency", "2")
    assert status == 1 and "come 2 cycles early" in out and "give --latency 0." in out


def test_a_reset_of_the_wrong_sense_is_suggested_away(conform_tiny):
    status, out, err = conform_tiny("--rule", "D12", "--json", rst="reset_n")
    assert status == 1 and not json.loads(out)["passed"]
    assert "If reset_n is active low, give --port rst=~reset_n." in err


def test_a_run_in_which_every_test_is_skipped_fails(conform_tiny):
    status, out, _ = conform_tiny("--rule", "d5")
    assert status == 1 and "No test could run" in out


def test_an_unknown_level_fails(conform_tiny, tmp_path):
    source = edited(tmp_path, "mode <= LOCKED;", "")
    status, out, _ = conform_tiny("--rule", "D11", source=source)
    assert status == 1 and "pull_up is X, not a logic level" in out and "Rules broken" not in out


def test_a_design_that_ends_the_simulation_does_not_pass(conform_tiny, tmp_path):
    source = edited(tmp_path, "endmodule", "initial #1000000 $finish;\nendmodule")
    status, out, err = conform_tiny("--rule", "D11", source=source)
    assert (status, out) == (2, "") and "was cut short" in err


def test_a_results_file_without_the_tests_is_an_error(monkeypatch):
    need_tool("iverilog")

    def filtered(simulator, built, top, module, settings):
        return Simulation(simulator, built, top, module, {**settings, "COCOTB_TEST_FILTER": "none"})

    monkeypatch.setattr("xbtwin.bench.runner.Simulation", filtered)
    with pytest.raises(ToolError, match=r"did not run C1_|without a results file"):
        conform(TINY, "tiny_protector", "XB3306D", binding=Binding(PORTS), simulator="icarus")


def test_a_hung_simulator_ends_with_its_parent(monkeypatch, tmp_path):
    need_tool("iverilog")
    source = edited(tmp_path, "endmodule", "initial #1000 forever hot = !hot;\nendmodule")

    def orphaned(*arguments):
        simulation = Simulation(*arguments)
        simulation.process.stdin.close()  # what it sees when its parent is killed outright
        simulation.process.wait(120)
        return simulation

    monkeypatch.setattr("xbtwin.bench.runner.Simulation", orphaned)
    with pytest.raises(ToolError, match="without a results file"):
        conform(source, "tiny_protector", "XB3306D", binding=Binding(PORTS), simulator="icarus")


def test_a_users_own_cocotb_module(tmp_path):
    need_tool("iverilog")
    build("icarus", Design([exported("XB3306D", "200kHz", tmp_path)], "xb_protector"), tmp_path)
    with Simulation("icarus", tmp_path, "xb_protector", "cocotb_bench.own_tests", {}) as simulation:
        simulation.process.wait()
        cases = list(ElementTree.parse(simulation.results).iter("testcase"))
    assert {"a_short_trips", "A10_T3_reversed_cell"} <= {case.get("name") for case in cases}
    assert [child.attrib for case in cases for child in case if "message" in child.attrib] == []


@pytest.mark.parametrize(
    ("options", "ports", "message"),
    [
        ([], {"clk": None}, "tiny_protector has no port clk. Did you mean clock?"),
        (["--rule", "A4"], dict.fromkeys(PORTS), "no ports clk, rst, charge_en, discharge_en."),
        (["--rule", "D11"], {"state": "mode"}, "mode is not a 4-bit signal"),
        ([], {"reset": "x"}, "port 'reset' is not a standard name. Did you mean rst?"),
        ([], {"rst": ""}, "port rst: every protector needs it"),
        ([], {"clk": "~clock"}, "port clk: it cannot be inverted"),
        (["--port", "idle"], {}, "--port idle: it has no ="),
        (["--port", "clk=c"], {}, "--port clk: it is given twice"),
        (["--parameter", "BUG=yes"], {}, "'yes' is not an integer"),
        (["--parameter", "BUGS=1"], {}, "parameter BUGS not found"),
        (["--rule", "D13"], {}, "unknown rule 'D13'"),
        (["--latency", "6"], {}, "Give 0 to 5 cycles"),
        (["--clock", "32768Hz"], {}, "clock: 32.768 kHz is out of range"),
        (["--top", "a b"], {}, "'a b' is not a Verilog or VHDL name"),
        (["--top", "other"], {}, "Icarus could not compile other"),
        (["--part", "XB3306"], {}, "Did you mean XB3306D?"),
    ],
)
def test_bad_input_says_how_to_fix_it(conform_tiny, options, ports, message):
    status, out, err = conform_tiny(*options, **ports)
    assert (status, out) == (2, "") and message in err


def test_a_missing_or_broken_source_is_named(conform_tiny, simulator, tmp_path):
    source = tmp_path / "my design.v"
    assert "my design.v: not a readable file" in conform_tiny(source=source)[2]
    shutil.copy(edited(tmp_path, "reg [2:0] mode;", "reg [2:0] mode"), source)
    status, _, err = conform_tiny("--simulator", simulator, source=source)
    assert status == 2 and "could not compile tiny_protector" in err and "design.v:1" in err


OWN = """\
from xbtwin.bench import check, load

@check("REQ1")
def trips_on_time(s):
    s.connect(load(4.0))
    s.expect("REQ1", "overcurrent", 0.010)

@check("REQ2")
def trips_in_half_the_time(s):
    s.connect(load(4.0))
    s.expect("REQ2", "overcurrent", 0.005)
    s.wait(0.010)
"""


def test_a_users_own_tests_run_beside_the_suites(conform_tiny, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my tests.py").write_text(OWN)
    status, out, _ = conform_tiny("--tests", "my tests.py", "--rule", "req1,REQ2,A10", "--json")
    report = json.loads(out)
    assert (status, report["failed_rules"]) == (1, ["REQ2"])
    *suite, first, second = report["tests"]
    assert suite and {test["status"] for test in [*suite, first]} == {"passed"}
    assert second["message"].endswith("was due at 5 ms, but came 5 ms late")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("s.wait(", "s.pause(", "mine.py, line 12: AttributeError"),
        ('"overcurrent"', '"tripped"', "REQ1_trips_on_time: unknown state 'tripped'"),
        ("import check", "import", "mine.py: SyntaxError"),
        ("@check", "#", "it has no tests"),
        ('@check("REQ1")', '@check("my rule")', "trips_on_time: write each rule in capital"),
        ('"REQ2")\ndef trips_in_half_the_time', '"C1")\ndef overcharge_delay', "already a test"),
        ("s.connect(load(4.0))", "s.only_if(False)", "none of the chosen tests applies"),
        ('@check("REQ2")', '@check("REQ3")', "unknown rule 'REQ2'"),
    ],
)
def test_a_mistake_in_a_users_tests_is_located(conform_tiny, tmp_path, old, new, message):
    (tmp_path / "mine.py").write_text(OWN.replace(old, new))
    status, out, err = conform_tiny("--tests", tmp_path / "mine.py", "--rule", "REQ1,REQ2")
    assert (status, out) == (2, "") and message in err
