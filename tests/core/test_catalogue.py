"""The catalogue against a second entry of the datasheets' tables, made without sight of it."""

import dataclasses
import subprocess
import sys

import pytest

from xbtwin_rtl import PARTS, InputError

Limits = tuple[float | None, float | None, float | None]
CORNERS = ("min", "typ", "max")

# A cell is min/typ/max or a lone typical, in the datasheet's unit. A dash is no figure or no row.
ELECTRICAL = """
name         unit XB3306D        XB5609A        XB6186AE       XB8606AJ       XB6096
v_cu         V    4.20/4.25/4.30 4.25/4.30/4.35 4.25/4.30/4.35 4.25/4.30/4.35 -
v_cl         V    4.05/4.10/4.15 4.05/4.10/4.15 4.05/4.10/4.15 4.05/4.10/4.15 -
v_dl         V    2.8/2.9/3.0    2.3/2.4/2.5    2.3/2.4/2.5    2.3/2.4/2.5    -
v_dr         V    2.9/3.0/3.1    2.9/3.0/3.1    2.9/3.0/3.1    2.9/3.0/3.1    -
i_iov1       A    2.5/3.3/4.1    8/11/14        27             6/9/12         0.6/0.95/1.3
i_rov1       uA   -              15/25/40       75             15/25/40       -
v_rlv        V    -              -              -              -              0.4/0.7/1.0
i_choc       A    -              5/7/9          -              5/7/9          0.6/0.95/1.3
i_short      A    10/20/30       20/40/60       80             20/40/60       7/12/20
i_short_low  A    -              -              -              -              2/4/6
i_ope        uA   -/2.8/6        -/3/6          -/10/14        -/3.9/6        -/1.5/2.3
i_pdn        uA   -/1.5/3        -/2/4          -/6/9          -/2.2/3        -
r_vmd        kohm 200/300/400    200/300/400    160            200/300/400    -
r_vms        kohm 50/100/150     15/25/35       12             15/25/35       -
r_on         mohm 35/40/48       10/11.5/13.5   6              17/19.5/23.5   22/26/30
temp_trip    C    120            150            120            150            150
temp_release C    100            110            100            110            110
t_cu         ms   80/130/200     80/130/180     90/120/150     80/130/180     80/160/240
t_dl         ms   20/40/60       20/40/60       20/30/50       20/40/60       20/40/60
t_iov        ms   5/10/20        5/10/20        6              5/10/20        5/10/20
t_choc       ms   -              5/10/20        -              5/10/20        5/10/20
t_short      us   50/75/180      180/380/600    140            180/380/600    80/200/500
theta_ja     K/W  250            250            250            250            250
"""
MORE_ELECTRICAL = """
name         unit XB8089D0       XB5358D0       XB5350D0       XB5307H
v_cu         V    4.2/4.25/4.3   4.2/4.25/4.3   4.2/4.25/4.3   4.40/4.425/4.45
v_cl         V    4.05/4.10/4.15 4.05/4.10/4.15 4.05/4.10/4.15 4.2/4.25/4.3
v_dl         V    2.85/2.9/2.95  2.8/2.9/3.0    2.8/2.9/3.0    2.85/2.9/2.95
v_dr         V    2.9/3.0/3.1    2.9/3.0/3.1    2.9/3.0/3.1    2.95/3.0/3.05
i_iov1       A    7/10/13        2.5/3.3/4.1    2.5/3.3/4.1    5
i_short      A    30/40/50       10/20/30       10/20/30       20
i_ope        uA   -/6/12         -/2.8/6        -/2.8/6        -/2.8/6
i_pdn        uA   -/3/6          -/1.5/3        -/1.5/3        -/1.5/3
r_vmd        kohm 320            200/300/400    200/320/400    320
r_vms        kohm 100            50/100/150     50/100/150     100
r_on         mohm 17/20/24       40/45/54       40/45/54       40
temp_trip    C    120            120            120            120
temp_release C    100            100            100            100
t_cu         ms   80/130/200     80/130/180     80/130/200     -/130/200
t_dl         ms   20/40/60       20/40/60       20/40/60       -/40/60
t_iov        ms   5/10/20        5/10/20        5/10/20        -/10/20
t_short      us   40/75/180      40/75/180      40/75/180      -/75/150
theta_ja     K/W  250            250            250            250
"""
#: The package's power. Their other ratings are the XB3306D's.
MORE_POWER = {"XB8089D0": 0.625, "XB5358D0": 0.4, "XB5350D0": 0.4, "XB5307H": 0.625}
ABSOLUTE_MAXIMA = """
name         unit XB3306D        XB5609A        XB6186AE       XB8606AJ       XB6096
vdd          V    -0.3/-/6       -0.3/-/6       -0.3/-/6       -0.3/-/6       -0.3/-/6
vm           V    -6/-/10        -6/-/10        -6/-/10        -6/-/10        -6/-/10
ambient      C    -40/-/85       -40/-/85       -40/-/85       -40/-/85       -40/-/85
junction     C    -/-/125        -/-/150        -/-/125        -/-/150        -/-/150
storage      C    -55/-/150      -55/-/150      -55/-/150      -55/-/150      -55/-/150
lead         C    -/-/300        -/-/300        -/-/300        -/-/300        -/-/300
power        W    -/-/0.3        -/-/0.4        -/-/0.625      -/-/0.625      -/-/0.4
theta_jc     K/W  130            130            130            130            130
esd          V    -/-/2000       -/-/2000       -              -/-/2000       -/-/2000
"""
#: The XB6096's ordering table: v_cu, its tolerance, v_cl.
XB6096 = {
    "XB6096I2": (4.30, 0.050, 4.10),
    "XB6096J2": (4.425, 0.050, 4.25),
    "XB6096M2": (4.475, 0.025, 4.30),
    "XB6096Q2SV": (4.275, 0.025, 4.075),
    "XB6096J2SV": (4.425, 0.025, 4.25),
    "XB6096M2SV": (4.475, 0.025, 4.30),
}
NAMES = ("XB3306D", "XB5609A", "XB6186AE", "XB8606AJ", *XB6096, *MORE_POWER)
SCALES = {"uA": 1e-6, "us": 1e-6, "ms": 1e-3, "mohm": 1e-3, "kohm": 1e3}

#: What holds wherever a part neither tables a value nor has the rows to derive it.
ASSUMED: dict[str, Limits] = {
    "r_on_rise": (2.5, 3.0, 3.5),
    "v_cha": (-0.2, -0.12, -0.07),
    "v_0cha": (1.2, 1.2, 1.7),
    "v_low": (None, 1.8, None),
    "v_min": (None, 1.0, None),
    "v_diode": (None, 0.7, None),
    "t_release": (0.1e-3, 1e-3, 10e-3),
    "tau_thermal": (0.5, 2.0, 10.0),
    "self_recovery": (None, True, None),
    "r_vmd": (200e3, 300e3, 400e3),
    "r_vms": (15e3, 25e3, 35e3),
}

every_part = pytest.mark.parametrize("name", NAMES)


def column(table: str, name: str) -> dict[str, Limits]:
    heading, *lines = (line.split() for line in table.strip().splitlines())
    index = heading.index("XB6096" if name in XB6096 else name)
    rows = {}
    for line in lines:
        cell, scale = line[index], SCALES.get(line[1], 1.0)
        if cell != "-":
            figures = cell.split("/") if "/" in cell else ("-", cell, "-")
            low, typ, high = (None if text == "-" else float(text) * scale for text in figures)
            rows[line[0]] = (low, typ, high)
    return rows


def around(typ: float, tolerance: float) -> Limits:
    return (typ - tolerance, typ, typ + tolerance)


def specified(name: str) -> dict[str, Limits]:
    rows = column(MORE_ELECTRICAL if name in MORE_POWER else ELECTRICAL, name)
    if name in XB6096:
        v_cu, tolerance, v_cl = XB6096[name]
        sleeps = name.endswith("SV")
        rows["v_cu"] = around(v_cu, tolerance)
        rows["v_cl"] = around(v_cl, 0.05)
        rows["v_dl"] = around(2.8, 0.1)
        rows["v_dr"] = around(3.0, 0.1)
        rows["self_recovery"] = (None, not sleeps, None)  # The ordering table's footnote.
        if sleeps:
            rows["v_diode"] = (None, 0.7, None)
        else:
            rows["i_pdn"] = (None, 1.0e-6, 1.4e-6)
    return rows


def derived(name: str, corner: str) -> dict[str, float | None]:
    """The derived values with every input at `corner`; None if an input has no such figure."""
    at = {key: limits[CORNERS.index(corner)] for key, limits in specified(name).items()}

    def product(first: str, second: str, sign: int = 1) -> float | None:
        a, b = at[first], at[second]
        return None if a is None or b is None else sign * a * b

    values = {"v_iov": product("i_iov1", "r_on"), "v_short": product("i_short", "r_on")}
    if "i_choc" in at:
        values["v_cha"] = product("i_choc", "r_on", sign=-1)
    if "v_rlv" not in at:
        values["v_rlv"] = (
            product("i_rov1", "r_vms") if "i_rov1" in at else product("i_iov1", "r_on")
        )
    if "t_choc" not in at:
        values["t_choc"] = at["t_cu"]
    return values


def assumed(name: str) -> dict[str, Limits]:
    known = specified(name).keys() | derived(name, "typ").keys()
    rows = {key: limits for key, limits in ASSUMED.items() if key not in known}
    if name.endswith("SV"):  # The maximum is specified, but the value that a run uses is not.
        rows["i_pdn"] = (None, 0.1e-6, 0.1e-6)
    return rows


def assert_rows(rows, source: str, expected: dict[str, Limits]) -> None:
    """The rows that claim `source` are exactly the expected ones, figure for figure."""
    found = {key: (row.min, row.typ, row.max) for key, row in rows.items() if row.source == source}
    assert rounded(found) == rounded(expected)


def rounded(value):
    """Figures to 10 digits, so that the error of scaling them does not count."""
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(map(rounded, value))
    return None if value is None else float(f"{value:.10g}")


def test_the_catalogue_has_the_xysemi_parts():
    assert {key: part.name for key, part in PARTS.items()} == {name: name for name in NAMES}


@every_part
def test_tabled_rows(name):
    assert_rows(PARTS[name].rows, "datasheet", specified(name))


@every_part
def test_absolute_maxima(name):
    expected = column(ABSOLUTE_MAXIMA, "XB3306D" if name in MORE_POWER else name)
    if name in MORE_POWER:
        expected["power"] = (None, None, MORE_POWER[name])
    assert PARTS[name].ratings.keys() == expected.keys()
    assert_rows(PARTS[name].ratings, "datasheet", expected)


@every_part
def test_derived_rows(name):
    low, typ, high = (derived(name, corner) for corner in CORNERS)
    expected = {key: (low[key], typ[key], high[key]) for key in typ}
    if "v_cha" in expected:  # Negative, so the largest current gives the least value.
        expected["v_cha"] = expected["v_cha"][::-1]
    assert_rows(PARTS[name].rows, "derived", expected)


@every_part
def test_assumed_rows(name):
    assert_rows(PARTS[name].rows, "assumed", assumed(name))


@every_part
def test_derived_and_assumed_rows_give_their_basis(name):
    rows = PARTS[name].rows
    assert [key for key, row in rows.items() if row.source != "datasheet" and not row.note] == []


@every_part
@pytest.mark.parametrize("corner", CORNERS)
def test_a_corner_moves_tabled_values_and_what_derives_from_them(name, corner):
    expected = {key: typ for key, (_, typ, _) in assumed(name).items()}
    for key, limits in specified(name).items():
        limit = limits[CORNERS.index(corner)]
        expected[key] = limits[1] if limit is None else limit
    typical = derived(name, "typ")
    for key, value in derived(name, corner).items():
        expected[key] = typical[key] if value is None else value
    assert rounded(PARTS[name].values(corner)) == rounded(expected)


@pytest.mark.parametrize(
    ("name", "corner", "override", "follows"),
    [
        ("XB3306D", "typ", {"r_on": 0.1}, {"v_rlv": 3.3 * 0.1}),
        ("XB3306D", "max", {"i_iov1": 5.0}, {"v_rlv": 5 * 0.048}),
        ("XB3306D", "min", {"t_cu": 1.0}, {"t_choc": 1.0}),
        ("XB5609A", "min", {"r_on": 0.02}, {"v_cha": -5 * 0.02}),
        ("XB5609A", "max", {"r_vms": 10e3}, {"v_rlv": 40e-6 * 10e3}),
        ("XB6186AE", "max", {"i_rov1": 50e-6}, {"v_rlv": 50e-6 * 12e3}),
        ("XB8606AJ", "typ", {"i_choc": 2.0, "r_on": 0.03}, {"v_cha": -2 * 0.03}),
        ("XB6096I2", "max", {"i_choc": 2.0}, {"v_cha": -2 * 0.030}),
        # A current that the part does not table still sets its voltage.
        ("XB3306D", "typ", {"i_choc": 2.0}, {"v_cha": -2 * 0.040}),
        ("XB3306D", "typ", {"i_rov1": 5e-6}, {"v_rlv": 5e-6 * 100e3}),
        ("XB6096I2", "typ", {"i_rov1": 10e-6}, {"v_rlv": 10e-6 * 25e3}),
        # A specified or overridden value is not derived.
        ("XB5609A", "typ", {"t_cu": 1.0}, {}),
        ("XB6096I2", "typ", {"r_vms": 10e3, "i_iov1": 2.0}, {}),
        ("XB5609A", "typ", {"r_on": 0.02, "v_cha": -0.3}, {}),
        ("XB3306D", "max", {"t_cu": 1.0, "t_choc": 0.02}, {}),
        ("XB3306D", "typ", {"v_cu": 5.0, "self_recovery": False}, {}),
    ],
)
def test_an_override_changes_itself_and_what_derives_from_it(name, corner, override, follows):
    before = PARTS[name].values(corner)
    after = before | override | follows
    after |= {"v_iov": after["i_iov1"] * after["r_on"], "v_short": after["i_short"] * after["r_on"]}
    assert rounded(PARTS[name].values(corner, override)) == rounded(after)
    assert PARTS[name].values(corner) == before


@pytest.mark.parametrize(
    ("override", "blamed"),
    [
        ({"t_shrot": 1e-4}, "t_shrot"),
        ({"i_choc": 2.0, "v_cha": -0.5}, "i_choc"),
        ({"i_rov1": 1e-6, "v_rlv": 0.5}, "i_rov1"),
        ({"temp_release": 150.0}, "temp_release"),
    ],
)
def test_an_unknown_or_contradictory_override_is_refused(override, blamed):
    with pytest.raises(InputError, match=f"^{blamed}"):
        PARTS["XB5609A"].values("typ", override)


@pytest.mark.parametrize("name", ["", "  ", "XB\x1b[2J", "XB\n1", "XB\u202e1"])
def test_a_name_that_is_empty_or_has_a_control_character_is_refused(name):
    with pytest.raises(InputError, match=r"^the part's name: it"):
        dataclasses.replace(PARTS["XB3306D"], name=name)


def test_the_board_makers_name_resolves_with_a_notice():
    command = [sys.executable, "-m", "xbtwin", "parts", "xb6096i2s"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.startswith("XB6096I2, ")
    assert done.stderr.count("xbtwin: XB6096I2S is not in the datasheet") == 1
