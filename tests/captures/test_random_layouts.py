"""One known waveform in random combinations of layouts: the right values, or a named cause.

XBTWIN_LAYOUTS sets how many are tried.
"""

import os
import random

from pytest import approx

from xbtwin_rtl import InputError

STEP = 0.02
#: A rest, a 4 A burst, a rest, a charge and a rest.
WAVEFORM = [0] * 3 + [4] * 3 + [0] * 3 + [-0.5] * 4 + [0] * 3


def time_columns(draw, count):
    """Headings with their cells, and what the user must then supply."""
    start = draw.choice([0, 900, 59_880])
    ms = [start + 20 * n for n in range(count)]
    whole = [f"10:{t // 60_000:02}:{t // 1000 % 60:02}" for t in ms]
    fine = [f"{clock}.{t % 1000:03}" for clock, t in zip(whole, ms, strict=True)]
    seconds = draw.choice(["Time (s)", "t/s", "time_s", "Elapsed [sec]"]), [t / 1000 for t in ms]
    millis = draw.choice(["millis", "Time (ms)", "uptime_ms"]), ms
    day, clock = ("Date", ["2026-01-20"] * count), ("Time", whole)
    rate = {"sample_rate": 1 / STEP}
    return fine, *draw.choice(
        [
            ([seconds], {}),
            ([millis], {}),
            ([("Timestamp", [f"2026-01-20T{t}" for t in fine])], {}),
            ([clock, seconds], {}),
            ([day, clock, millis], {}),
            ([day, clock, ("Fractional Seconds", [t % 1000 / 1000 for t in ms])], {}),
            ([clock, ("ms", [t % 1000 for t in ms])], {}),
            ([("Step time (s)", [n % 5 / 50 for n in range(count)]), seconds], {}),
            ([clock], rate),
            ([], rate),
        ]
    )


def load_columns(draw, amperes, labelled):
    """Headings with their cells, lines for above the table, and what the user must supply."""
    sign = draw.choice(["plain", "state", "voltage", "both"])
    write = float if sign == "plain" else draw.choice([float, abs, lambda a: -a])
    columns = []
    if sign in ("state", "both"):
        words = draw.choice(["R D C", "Rest CC_DChg CC_Chg", "idle discharge charge"]).split()
        columns.append(
            (draw.choice(["State", "Mode"]), [words[(a > 0) - (a < 0)] for a in amperes])
        )
    if sign in ("voltage", "both"):
        volts = [round(3.8 - a / 10 + draw.gauss(0, 5e-4), 4) for a in amperes]
        columns.append((draw.choice(["Voltage (V)", "U/V", "bus_V"]), volts))
    unit, size = draw.choice([("A", 1), ("mA", 1e3), ("uA", 1e6)])
    values = [write(a) * size for a in amperes]
    forms = [
        (
            [
                (
                    draw.choice(["Current ({})", "I/{}", "current_{}", "C1 in {}"]).format(unit),
                    values,
                )
            ],
            [],
            {},
        ),
        ([("Current", [f"{value} {unit}" for value in values])], [], {}),
        ([("Power (mW)", [write(a) * 3700 for a in amperes])], [], {}),
        ([("Current", values)], [], {"scale": 1 / size}),
        ([("ADC", values)], [], {"scale": 1 / size, "column": "ADC"}),
        ([("Reading", values), ("Unit", [f"{unit} DC"] * len(values))], [], {}),
        ([("CH1", values)], [f"Vertical Units: {unit}"], {"column": "CH1"}),
    ]
    load, above, known = draw.choice(forms[:5] if labelled else forms)
    return [[column] for column in columns] + [load], above, known


def random_file(draw):
    amperes = WAVEFORM * draw.choice([1, 1, 5])
    style = draw.choice(["table", "table", "line", "block"])
    stamps, times, known = time_columns(draw, len(amperes))
    groups, above, also = load_columns(draw, amperes, style != "table")
    draw.shuffle(groups)
    columns = times + [column for group in groups for column in group]
    names = [name for name, _ in columns]
    rows = [[str(cell) for cell in row] for row in zip(*(c for _, c in columns), strict=True)]
    if style == "table":
        separator = draw.choice(",;\t")
        if separator == ";" and draw.random() < 0.5:
            rows = [[cell.replace(".", ",") for cell in row] for row in rows]
        head, body = [*above, separator.join(names)], [[separator.join(row)] for row in rows]
    else:
        mark, gap = draw.choice([":", ": ", "=", " = "]), draw.choice([",", ", ", "\t", " | "])
        items = [[f"{n}{mark}{cell}" for n, cell in zip(names, row, strict=True)] for row in rows]
        end = draw.choice([[], [""], ["-----"]])
        head, body = [], [[gap.join(row)] if style == "line" else row + end for row in items]
    head = draw.choice([[], ["Logger ready"], ["Rig\x04\x03 7", ""]]) + head
    prefix = draw.choice(["", "", "{} -> ", "[{}] ", "{} > "])
    lines = [prefix.format(stamps[0]) + line for line in head]
    lines += [prefix.format(t) + line for t, row in zip(stamps, body, strict=True) for line in row]
    text = draw.choice(["\n", "\r\n"]).join([*lines, ""])
    return text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"])), amperes, known | also


def test_never_a_wrong_value(follow):
    """Each refusal here must also name an option, which is applied and must work."""
    for seed in range(int(os.environ.get("XBTWIN_LAYOUTS", 120))):
        content, amperes, known = random_file(random.Random(seed))
        try:
            capture = follow(content, **known)
        except InputError as error:
            raise AssertionError(f"seed {seed}: {error}") from None
        times = [n * STEP for n in range(len(amperes))]
        assert capture.time.tolist() == approx(times, abs=1e-6), f"seed {seed}"
        assert capture.current.tolist() == approx(amperes), f"seed {seed}"
