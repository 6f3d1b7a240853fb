"""A fault exits 2, naming the file, the field and the fix."""

import codecs

import pytest

from xbtwin import InputError, Scenario, limits, load_scenario, simulate

GOOD = """\
part = "XB3306D"  # 25 °C
duration = "20 ms"

[cell]
capacity = "500 mAh"
soc = 0.8
resistance = "150 mΩ"

[[load]]
capacitance = "470 µF"
on = "10 ms"
"""
END = 'on = "10 ms"'


@pytest.mark.parametrize(
    ("old", "new", "field", "fix"),
    [
        ("XB3306D", "XB3360D", "part", "Did you mean XB3306D?"),
        ("XB3306D", "xb6096", "part", "one of XB6096I2, XB6096J2, XB6096M2,"),
        ("XB3306D", "mine.toml", "part", "mine.toml does not exist"),
        ('"XB3306D"', "3306", "part", "Put it in quotes"),
        ('part = "XB3306D"', "", "part", "missing"),
        ("duration", "duraton", "duraton", "Did you mean duration?"),
        ('"20 ms"', "0", "duration", "Give a value from"),
        ('"20 ms"', '"101 years"', "duration", "out of range"),
        ('"20 ms"', "20 ms", "not valid TOML", "line 2"),
        (' "20 ms"', '\xa0"20 ms"', "not valid TOML", "no-break"),
        ('"20 ms"', "“20 ms”", "not valid TOML", "curly quotes"),
        ("part =", "```toml\npart =", "not valid TOML", "Remove the ```"),
        ("soc = 0.8", "soc = 0.8\nsoc = 0.7", "not valid TOML", "given twice"),
        ('duration = "20 ms"', 'duration = "1 s"\nformat = 2', "format", "Upgrade xbtwin"),
        ("[cell]", "[[cell]]", "cell", "must be a table"),
        ("[[load]]", "[load]", "load", "[[load]]"),
        ('"500 mAh"', "500", "cell.capacity", '"500 mAh"'),
        ('capacity = "500 mAh"', "", "cell.capacity", "bench supply"),
        ("0.8", "80", "cell.soc", '"80 %"'),
        ("0.8", "nan", "cell.soc", "not a finite number"),
        ("soc = 0.8", "", "cell.soc", "missing"),
        ("0.8", "0.8\nvoltage = 3.7", "cell.voltage", "Keep one"),
        ("0.8", "0.8\nocv = [[1, 4.2], [0, 3]]", "cell.ocv", "Sort the points"),
        ("0.8", "0.8\nocv = [[0, 4.2], [1, 3]]", "cell.ocv", "Make the voltage increase"),
        ("0.8", '0.8\nocv = "lion"', "cell.ocv", "Did you mean li-ion?"),
        ("0.8", '0.8\nreversed = "yes"', "cell.reversed", "without quotes"),
        ("0.8", "0.8\nrc = [{ resistance = 1 }]", "cell.rc.0.tau", "missing"),
        ("470 µF", "470 mA", "load.0.capacitance", 'such as "220 uF"'),
        ("470 µF", "-470 µF", "load.0.capacitance", "negative"),
        (END, END + '\noff = "5 ms"', "load.0.off", "Make it later"),
        (END, END + "\ncurrent = 1\npower = 1", "load.0.power", "its own [[load]]"),
        (END, END + "\ncurrent = 1\nperiod = 1", "load.0.width", "both period and width"),
        (END, END + "\ncurrent = 1\nperiod = 1\nwidth = 2", "load.0.width", "shorter"),
        (END, END + "\ncurrent = 1\nuvlo = [3, 2.8]", "load.0.uvlo", "Swap"),
        (END, END + "\nrepeat = true", "load.0.repeat", "Add profile"),
        (END, END + '\nprofile = "none.csv"', "load.0.profile", "none.csv does not exist"),
        (END, END + "\nambient = 40", "load.0.ambient", "above the first [table]"),
        ('capacitance = "470 µF"', "", "load.0", "draws nothing"),
        (END, "[[charger]]\nvoltage = 4.2", "charger.0.current", "missing"),
        (END, '[protector]\ncorner = "mn"', "protector.corner", "Did you mean min?"),
        (END, "[protector.override]\nt_shrt = 1", "protector.override.t_shrt", "mean t_short?"),
        (END, '[protector.override]\nt_short = "1 us"', "protector.override.t_short", "5 µs"),
        (END, "[protector.override]\ntemp_trip = 90", "protector.override.temp_release", "lower"),
        (END, '[expect]\ntrips = ["short"]', "expect.trips.0", "short_circuit"),
        (END, "[expect]", "expect", "expects nothing"),
        (END, "current = 1\n[[load]]\n" * 64 + "current = 1", "load", "limit of 64"),
    ],
    ids=lambda text: text[-24:],
)
def test_a_fault_is_named(cli, tmp_path, old, new, field, fix):
    path = tmp_path / "pack.toml"
    assert GOOD.count(old) == 1
    path.write_text(GOOD.replace(old, new), "utf-8")
    status, out, err = cli("run", path, "--json")
    assert (status, out) == (2, "")
    assert f"{path}: {field}: " in err and fix in err


def test_several_faults_are_named_at_once():
    data = {"part": "XB3306D", "duration": -1, "cell": {"voltage": "3 A"}}
    with pytest.raises(InputError, match=r"duration: .*\n.*cell\.voltage: "):
        Scenario.from_dict(data)


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "does not exist"), (b"", "part: missing"), (bytes(range(256)), "not a text file")],
)
def test_a_file_that_is_no_scenario(cli, tmp_path, content, message):
    path = tmp_path / "pack.toml"
    if content is not None:
        path.write_bytes(content)
    status, _, err = cli("run", path)
    assert status == 2 and str(path) in err and message in err


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + GOOD.encode(),
        GOOD.replace("\n", "\r\n").encode(),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.encode("utf-16-be"),
        GOOD.replace("mΩ", "mohm").encode("cp1252"),
    ],
    ids=["bom", "crlf", "utf-16", "utf-16 without a mark", "cp1252"],
)
def test_it_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "pack.toml").write_bytes(saved)
    spec = load_scenario(tmp_path / "pack.toml").spec
    assert (spec.part, spec.cell.resistance, spec.load[0].capacitance) == ("XB3306D", 0.15, 470e-6)


def test_too_much_work_is_refused_before_it_starts():
    data = {"part": "XB3306D", "duration": "1 year", "cell": {"voltage": 3.6}}
    with pytest.raises(InputError, match=r"load\.0\.period: .* over the limit"):
        pulses = [{"current": 1, "period": 1e-3, "width": 1e-4}]
        simulate(Scenario.from_dict({**data, "load": pulses}), jump=False)
    with pytest.raises(InputError, match="duration: without skipping, the limit is"):
        simulate(Scenario.from_dict(data), skip=False)


def test_a_hiccup_without_end_stops_at_the_event_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EVENTS", 1000)
    load = {"current": 30, "period": 2e-3, "width": 2e-4}
    data = {"part": "XB3306D", "duration": "1 day", "cell": {"voltage": 3.6}, "load": [load]}
    with pytest.raises(InputError, match=r"duration: .* limit of 1,000 events"):
        simulate(Scenario.from_dict({**data, "protector": {"override": {"theta_ja": 0}}}))
