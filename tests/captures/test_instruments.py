"""One burst, as meters, oscilloscopes, cyclers and serial monitors write it.

The layouts are written from descriptions of those formats. None is an instrument's own export.
"""

import pytest
from pytest import approx

from xbtwin_rtl import InputError

AMPERES = [0.01] * 3 + [4.0] * 3 + [0.01] * 6
TIME = [n / 10 for n in range(12)]


def log(head, row, amperes=AMPERES):
    """The clock starts at 10:00:00.7, so that it ticks during the burst."""
    lines = []
    for n, a in enumerate(amperes):
        second, tenth = divmod(7 + n, 10)
        whole = f"10:00:{second:02}"
        values = {
            "n": n, "t": n / 10, "ms": 500 + 100 * n, "a": a, "ma": a * 1000, "neg": -a,
            "v": round(3.8 - a / 10, 3), "shunt": a / 10, "whole": whole, "second": second,
            "clock": f"{whole}.{tenth}00", "tenth": tenth, "late": f"{whole}.{tenth}{n * 7 % 10}0",
            "ranged": f"{a:g},A" if a > 1 else f"{a * 1000:g},mA",
            "typed": f"{a:g} A" if a > 1 else f"{a * 1000:g} mA",
        }  # fmt: skip
        lines.append(row.format(**values))
    return "\n".join([head, *lines] if head else lines) + "\n"


TEK = ["Record Length,12,Points", "Sample Interval,0.1,s", ",,", "Vertical Units,A,"]
BLOCK = "Bus Voltage:   {v} V\nShunt Voltage: 1.00 mV\nCurrent:       {ma} mA\nPower: 9 mW\n"
AS_SAVED = {
    "fraction": log(
        "Style,Standard\nReading,Unit,Range Digits,Date,Time,Fractional Seconds",
        "{a},Amp DC,10,01/20/2026,{whole},.{tenth}00000000",
    ),
    "epoch fraction": log(
        "Reading,Unit,Seconds,Fractional Seconds", "{a},A DC,176890320{second},0.{tenth}"
    ),
    "millisecond column": log("Date Time,ms,I (A)", "2026-01-20 {whole},{tenth}00,{a}"),
    "parts": log("Hour,Minute,Second,Millisecond,I (A)", "10,0,{second},{tenth}00,{a}"),
    "finer second": log("Time,Test (Sec),Amps", "{whole},{t},{a}"),
    "finer unnamed": log("Time (s),Tick (ms),I (A)", "{second},{ms},{a}"),
    "finer date": log("Elapsed (s),Date,I (A)", "{second},2026-01-20T{clock},{a}"),
    "unit from a clock": log("Date,Time,I (A)", "2026-01-20 {clock},{ms},{a}"),
    "step time": log("Time (s),Date,I (A)", "0.{tenth},2026-01-20 {clock},{a}"),
    "other duration": log("Time (s),Latency (us),I (A)", "{t},1{tenth},{a}"),
    "autorange": log("Time (s),Value,Unit", "{t},{ranged}"),
    "units with no headings": log("", "{t} s {v} V {typed}"),
    "meter's ADC": log("Time (s),Reading", "{t},{a:.3f} ADC"),
    "meter's heading": log("Time (s),DC Current (ADC)", "{t},{a}"),
    "after the value": log("Time (s);Sample", "{t};{typed} DC"),
    "in": log("in s,C1 in V,C2 in A", "{t},{v},{a}"),
    "camel case": log("timeMs,busVoltage,currentMa", "{ms},{v},{ma}"),
    "prefix apart": log("time m s,current m A", "{ms},{ma}"),
    "unit first": log("t (s),Range,Unit,Reading", "{t},10,mA,{ma}"),
    "pascals": log("t (s),Pressure (Pa),P2 [Pa],I (A)", "{t},101300,5,{a}"),
    "units above": log(
        "Model,X\nHorizontal Units,ms\nVertical Units,V,A\n\nTIME,CH1,CH2", "{ms},{v},{a}"
    ),
    "units by channel": log("Vertical Units,CH2:A,CH1:V\nSecond,CH1,CH2", "{t},{v},{a}"),
    "units in prose": log("# time in ms, current in mA\ntime,current,voltage", "{ms},{ma},{v}"),
    "unit line": log("Unit: mA\nTime (s),Value", "{t},{ma}"),
    "interval above": log("Sample interval:,0.1\nReading #,Current (A)", "{n},{a}"),
    "rate above": log("#Sample rate: 0.01 kHz\nCurrent (A)", "{a}"),
    "no headings, rate above": log(
        '"Model","X"\n"VUnit","A"\n"HResolution",1E-01\n"HUnit","s"', ",{a}"
    ),
    "rate in the headings": log("CH1A,t0 =-6.0e-01, tInc = 1.0e-01,", "{a},,"),
    "named milliseconds": log("Time,Time ms,Current [A]", "{whole},{tenth}00,{a}"),
    "days": log("Time(D.hh:mm:ss.ms),Current(A)", "1.{clock},{a}"),
    "count and colon": log("", "{ms} ms: {typed}"),
    "labview": log(
        "LabVIEW Measurement\t\nY_Unit_Label\tAmps\t\nX_Dimension\tTime\t\n"
        "***End_of_Header***\t\t\nX_Value\tUntitled\tComment",
        "{t}\t{a}",
    ),
    "side notes": "Bench 2\n\n"
    + "".join(
        f"{(TEK + [',,'] * 12)[n]},{t - 0.2:.1f},{AMPERES[n]},\n" for n, t in enumerate(TIME)
    ),
    "spaced headings": log("demo\n-----\nN    time (s)   I (A)\n-----------", "{n}\t{t}\t{a}\t"),
    "control bytes": log("Title\t\x04\x03" + "\0" * 300 + "\nt/s\tI/A", "{t}\t{a}"),
    "voltage": log("Time [s],I[A],U[V]", "{t},{neg},{v}"),
    "shunt voltage": log("Time [s],I[A],Shunt voltage [V]", "{t},{a},{shunt}"),
    "load's voltage": log("time\tV(led)\tI(D1)", "{t}\t3.{a:.0f}\t{a}"),
    "state": log("Test Time (s),Current (A),Step Type", "{t},{a},CC_DChg"),
    "monitor": log(
        "09:59:59.900 -> ready\n09:59:59.900 -> millis,bus_V,current_mA", "{late} -> {ms},{v},{ma}"
    ),
    "monitor's time": log("10:00:00.000 > V\tCurrent (mA)", "{clock} > {v}\t{ma}"),
    "monitor, no unit": log("[2026-01-20 10:00:00.000] time,mA", "[2026-01-20 {clock}] {ms},{ma}"),
    "bare stamps": log("10:00:00.000 volts,amps", "{clock} {v},{a}"),
    "stamped values": log("", "{clock} -> {typed}"),
    "lines": log("10:00:00.000 -> Hello!", "{clock} -> Current: {typed}"),
    "pairs": log("", "time_ms:{ms},Voltage:{v},Current_mA:{ma}"),
    "equals": log("", "t={ms}ms V={v} I={ma}mA T=25.0C"),
    "bars": log("", "Time: {t} s | Bus voltage: {v} V | Channel 1 current: {neg} A"),
    "no colons": log("", "Time {ms} ms  Voltage {v} V  Current {typed}"),
    "json": log("", '{{"millis": {ms}, "mode": "discharge", "current_mA": -{ma}}}'),
    "blocks": log("Measuring with INA219 ...\nMax current: 3.2 A", "Time: {ms} ms\n" + BLOCK),
    "stamped blocks": log("", "\n".join("{clock} -> " + line for line in BLOCK.split("\n"))),
    "time last": log("", "Current (mA): {ma}\nTime (ms): {ms}\n------"),
    "from mid-block": log("Power: 9 mW\n", "Time: {ms} ms\n" + BLOCK),
    "esp-idf": log("", "\x1b[0;32mI ({ms}) ina219: Current: {ma} mA, Bus: {v} V\x1b[0m"),
    "zephyr": log("", "[{clock},000] <inf> app: Bus Voltage: {v} [V] , Current: {a} [A]"),
    "logging": log("", "2026-01-20 {whole},{tenth}00 - INFO - current={a} A"),
}


def is_the_burst(capture):
    assert capture.time.tolist() == approx(TIME, abs=1e-6)
    assert capture.current.tolist() == approx(AMPERES)


@pytest.mark.parametrize("content", AS_SAVED.values(), ids=AS_SAVED)
def test_read_as_saved(read, content):
    is_the_burst(read(content))


@pytest.mark.parametrize(
    ("content", "known"),
    [
        (log("Time [s],ADC", "{t},{shunt}"), {"scale": 10}),
        (log("Time [s],Current ADC", "{t},{ma:.0f}"), {"scale": 1e-3}),
        (log("Time [s],Reading", "{t},{ma:.0f} ADC"), {"scale": 1e-3}),
        (log("Time [s],Op amp", "{t},{shunt}"), {"scale": 10}),
        (log("Time [s],Voltage (V),Shunt (V),Temp (°C)", "{t},{v},{shunt},25"), {"scale": 10}),
        (log("Vertical Units,A\nVertical Scale,2\nTime (s),Data", "{t},{ma:.0f}"), {"scale": 1e-3}),
        (AS_SAVED["side notes"].replace("Units,A", "Units,V"), {"scale": 1}),
        (log("", "Voltage:{v},Current_mA:{ma}"), {"sample_rate": 10}),
        (log("", BLOCK), {"sample_rate": 10}),
        (log("", "Time: {ms}, Current: {typed}"), {}),
        (log("Stamp no,I (A)", "{t},{a}"), {}),
        (log("Time,I (A)", "17689032{n:03}00000,{a}"), {}),
        (log("t (s),I (A),I (A)", "{t},{a},1"), {}),
        (log("", "{clock} -> CH1 V={v} I={a} A\n{clock} -> CH2 V=5 I=1 A"), {}),
    ],
    ids=range(14),
)
def test_the_suggested_option_gives_the_right_values(read, follow, content, known):
    with pytest.raises(InputError):
        read(content)
    is_the_burst(follow(content, **known))


def test_rounded_stamps_are_refused_with_the_rate_that_they_show(read, follow):
    content = log("Time,I (A)", "{whole},{a}", AMPERES * 3)
    with pytest.raises(InputError, match="would last no time"):
        read(content)
    assert follow(content).duration == approx(3.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (log("Time,I (A)", "{whole},{a}"), "would last no time"),
        ("t/s,I/A\n" + "".join(f"{n // 2},{a}\n" for n, a in enumerate(AMPERES)), "no time"),
        ("t/s,I/A\n" + "".join(f"{n},1\n" for n in range(99)) + "98,4\n98,4\n98,1\n", "no time"),
        (log("t (s),Value,Unit", "{t},{a},A\n{t},{v},V"), 'line 3.*has the unit "V"'),
        (log("t (s),Temperature (°C),Capacity (mAh)", "{t},25,{n}"), "no column that could be"),
        (AS_SAVED["lines"].replace("Current: 4 A", "Current: ovf A", 1), "line 5.*ovf"),
        (AS_SAVED["lines"].replace("Current: 4 A", "High current: 4 A", 1), "line 5.*the peak"),
        ("t/s,I/A,U/V\n0,1,4\n1,1,4\nt/s,U/V,I/A\n2,4,1\n", "line 4.*changes to"),
    ],
    ids=range(8),
)
def test_what_would_be_misread_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("points", "charge"),
    [("0,0 1,0 1,2 2,2 2,0 3,0 3,5 4,5 4,0", 7), ("0,0 1,2 1,0 2,2 2,0 3,2 3,0", 3)],
    ids=["steps", "sawtooth"],
)
def test_a_waveform_drawn_in_steps_is_not_taken_for_rounding(read, points, charge):
    assert read("t/s,I/A\n" + points.replace(" ", "\n")).charge == charge


SIGNED = [0, 0, 2, 2, 0, 0, -1, -1, 0]


@pytest.mark.parametrize("written", [abs, lambda a: -abs(a), lambda a: a, lambda a: -a])
@pytest.mark.parametrize(
    "words", ["R D C", "Rest CC_DChg CCCV_Chg", "idle Discharging Charging", ""]
)
def test_the_state_or_the_voltage_gives_each_row_its_sign(read, written, words):
    states = [(words.split() or "   ")[(a > 0) - (a < 0)] for a in SIGNED]
    rows = [f"{n},{written(a)},{3.7 - a / 10},{states[n]}" for n, a in enumerate(SIGNED)]
    capture = read("\n".join(["Time (s),Current (A),Voltage (V),Mode", *rows]))
    assert capture.current.tolist() == SIGNED
    assert ("Mode" if words else "Voltage") in capture.notes[-1]


def test_a_voltage_that_is_noisy_or_a_row_late_turns_no_load_into_a_charge(read):
    pulses = [4 * (n % 5 == 2) for n in range(60)]
    late = [3.8 - pulses[n - 1] / 10 for n in range(60)]
    for volts in (late, [3.7 + n * n * 37 % 11 / 1000 for n in range(60)]):
        rows = "".join(f"{n},{a},{volts[n]}\n" for n, a in enumerate(pulses))
        assert read("t/s,I/A,U/V\n" + rows).current.tolist() == pulses


def test_a_few_noisy_rows_turn_no_load_into_a_charge(read):
    rows = "0,0,3.701\n1,2,3.689\n2,0,3.703\n3,2,3.719\n4,0,3.703\n"
    assert read("t/s,I/A,U/V\n" + rows).current.tolist() == [0, 2, 0, 2, 0]
    assert read("t/s,I/A,U/V\n0,2.1,3.463\n1,2,3.514\n2,0.01,3.703\n").current.min() > 0


def test_a_power_is_never_read_as_a_current(read):
    content = "Time (s),Power (mW)\n0,37\n1,14800\n"
    capture = read(content)
    assert capture.power.tolist() == approx([0.037, 14.8])
    assert capture.current.tolist() == approx([0.01, 4])
    assert "power profile, not a current" in capture.warnings[0]
    assert read(content, power_scale=2).power[1] == approx(29.6)
    with pytest.raises(InputError, match="is a power, not a current"):
        read(content, scale=0.001)
    divided = read(content, scale=1 / 3700)
    assert (divided.power, divided.peak_current) == (None, approx(4))
    both = "t/s,P/W,I/A\n0,8,2\n1,8,2\n"
    assert (read(both).power, read(both, column="P").power[0]) == (None, 8)
