"""The external-FET families against a second entry of their datasheets' figures."""

import pytest

from core.test_catalogue import column, rounded
from xbtwin_rtl import CATALOGUE, PARTS, InputError, get_part
from xbtwin_rtl.catalogue import FAMILIES, group, siblings
from xbtwin_rtl.comparators import comparators
from xbtwin_rtl.options import options_of

DW01 = """
name    unit Fortune        FS312F-G          DW01A-PUOLOP   DW01A-HM       DW01-PINGJING
v_cu    V    -              4.225/4.25/4.275  4.25/4.3/4.35  4.25/4.3/4.35  4.25/4.3/4.35
v_cl    V    -              4.095/4.145/4.195 4.05/4.1/4.15  4.05/4.1/4.15  4.05/4.1/4.15
v_dl    V    -              2.82/2.9/2.98     2.4/2.5/2.6    2.3/2.4/2.5    2.3/2.4/2.5
v_dr    V    -              2.92/3.0/3.08     2.8/2.9/3.0    2.9/3.0/3.1    2.9/3.0/3.1
v_iov   V    0.12/0.15/0.18 0.12/0.15/0.18    0.13/0.15/0.17 0.12/0.15/0.18 0.12/0.15/0.18
v_short V    1.0/1.35/1.7   1.0/1.35/1.7      0.82/1.36/1.75 1.0/1.2/1.4    0.7/1.0/1.3
v_cha   V    -1.2/-0.7/-0.2 -1.2/-0.7/-0.2    -              -1.2/-0.7/-0.2 -1.2/-0.7/-0.2
t_cu    ms   -/80/200       -/200/300         -/110/200      -/80/200       -/100/200
t_dl    ms   -/40/100       -/40/100          -/55/200       -/40/200       -/50/100
t_iov   ms   -/10/20        -/10/20           -/7/20         -/10/20        -/10/20
t_choc  ms   -              -                 -              -              -/10/20
t_short us   -/5/50         -/5/50            -/400/600      -/5/50         -/50/400
i_ope   uA   -/3/6          -/3/6             -/3/6          -/3/6          1.8/3/6
i_pdn   uA   -              -                 -              -              -/2/3
"""
#: v_cu, v_cl, v_dl, v_dr, whether it recovers by itself, and whether it bars 0 V charging.
FORTUNE = {
    "DW01A-G": (4.30, 4.10, 2.40, 3.00, True, True),
    "DW01+G": (4.30, 4.10, 2.40, 3.00, False, True),
    "DW01-G": (4.25, 4.05, 2.40, 3.00, False, True),
    "DW01B-G": (4.30, 4.10, 2.40, 3.00, False, False),
    "DW01C-G": (4.25, 4.05, 2.38, 2.98, True, True),
    "DW01E-G": (4.28, 4.08, 2.40, 3.00, True, True),
    "DW01F-G": (4.35, 4.15, 2.40, 3.00, True, True),
}
# The last two digits, v_cu, t_cu in s, v_dl, t_dl, −v_choc, t_choc, v_iov, t_iov and v_short.
BQ2970 = """
00 4.275 1.25 2.8 144 .1 8 .1 20 .5      01 4.28 1.25 2.3 144 .1 8 .125 8 .5
02 4.35 1 2.8 96 .155 8 .16 16 .3        03 4.425 1.25 2.3 20 .1 8 .16 8 .5
04 4.425 1.25 2.5 20 .1 8 .125 8 .5      05 4.425 1.25 2.5 20 .1 8 .15 8 .5
06 3.85 1.25 2.5 144 .15 8 .2 8 .6       07 4.28 1 2.8 96 .09 6 .09 16 .3
16 4.425 1.25 2.3 20 .1 8 .165 8 .5      17 4.425 1.25 2.5 20 .1 8 .13 8 .5
18 4.425 1.25 2.5 20 .1 8 .1 8 .5        23 4.425 1 2.5 96 .06 4 .1 8 .3
28 4.28 1.25 2.8 144 .1 8 .15 8 .5       29 4.275 1.25 2.3 20 .1 8 .13 8 .5
32 4.28 1.25 2.5 144 .1 8 .19 8 .5       33 4.4 1.25 2.8 20 .1 8 .12 8 .3
37 4.25 1 2.8 96 .05 16 .1 16 .3         40 4.45 1 2.5 96 .1 8 .1 8 .3
"""
# The code, v_cu, v_cl, v_dl, v_dr, v_iov, v_short and −v_choc. A ! bars 0 V charging.
AP9101C = """
AA 4.375 4.175 2.5 2.9 .15 .7 .15      AB 4.425 4.225 2.5 2.9 .15 .7 .15
AC 4.375 4.175 2.5 2.9 .095 .7 .095    AD 4.375 4.175 2.5 2.9 .12 .7 .12
AE 4.2 4.1 2.5 3 .3 .55 .1             AF 4.375 4.175 2.5 2.9 .18 .7 .18
AG 4.375 4.175 2.5 2.9 .075 .7 .075    AH 4.425 4.225 2.5 2.9 .075 .7 .075
AI 4.5 4.3 2.4 2.8 .15 .7 .075         AJ 4.375 4.175 2.4 2.8 .125 .7 .125
AK 4.25 4.05 2.4 3 .15 .7 .15          AL 4.275 4.175 2.3 2.4 .18 .7 .18
AM 4.375 4.175 2.3 2.4 .18 .7 .18      AN 4.225 4.025 3.2 3.4 .06 .45 .06
AO 4.425 4.225 2.5 2.9 .064 .45 .073   AS 3.8 3.7 2.3 2.4 .18 .7 .18
AT 4.4 4.2 2.8 3 .15 .7 .2             AU 4.3 4.1 2.5 2.9 .1 .7 .1
AX 4.28 4.08 2.8 2.8 .1 .5 .1          AY! 4.275 4.075 2.8 2.9 .15 .5 .1
AZ! 4.275 4.075 2.5 2.9 .15 .5 .1      BA 4.475 4.275 2.5 2.9 .15 .5 .15
BB 4.475 4.275 2.5 2.9 .2 .5 .2        BC 4.465 4.265 2.1 2.1 .15 .5 .1
BD 4.425 4.225 2.5 2.5 .16 .5 .1       BE 4.425 4.225 2.5 2.5 .16 .5 .16
BF 4.425 4.225 2.5 2.8 .16 .5 .15      BG 4.425 4.225 2.5 2.8 .2 .5 .15
BH 4.425 4.225 2.5 2.9 .2 .5 .2        BI 4.425 4.225 2.5 2.9 .13 .5 .13
BJ 4.4 4.3 3 3.2 .25 .6 .2             BK! 4.4 4.2 2.8 3 .15 .6 .2
BL 4.38 4.28 2.6 2.8 .15 .6 .175       BM 4.375 4.175 2.3 2.4 .15 .6 .15
BN! 4.325 4.075 2.5 2.9 .15 .6 .1      BO! 4.325 4.075 2.5 2.9 .15 .5 .15
BP 4.325 4.125 2.5 2.8 .15 .6 .1       BQ 4.3 4.1 2.3 2.3 .25 .6 .1
BR 4.28 4.08 3 3.3 .08 .5 .08          BS 4.28 4.08 3 3.3 .08 .5 .1
BT 4.28 4.08 2.3 2.3 .16 .5 .1         BU 4.28 4.08 2.3 2.3 .125 .6 .1
BV 4.28 4.08 2.8 3 .1 .5 .1            BW 4.28 4.18 3 3 .18 .6 .15
BX 4.28 4.18 2.8 2.8 .05 .6 .05        BY 4.28 4.18 2.8 2.8 .25 .6 .1
BZ 4.28 4.13 2.8 3.1 .1 .5 .1          CA 4.275 4.175 2.3 2.8 .25 .6 .2
CB 4.275 4.175 2.3 2.4 .2 .5 .2        CC! 4.275 4.075 2.5 2.9 .15 .5 .15
CD 4.275 4.075 2.3 2.3 .15 .6 .1       CE 4.275 4.175 2.3 2.4 .1 .6 .1
CF 4.275 4.075 2.8 2.8 .15 .6 .1       CG 4.275 4.075 2.8 3 .15 .6 .1
CH 4.25 4.15 2.5 2.7 .25 .6 .2         CI 4.25 4.15 2.7 3 .25 .6 .2
CJ 4.25 4.05 2.5 2.8 .2 .6 .1          CK 4.25 4.15 2.8 3 .15 .6 .1
CL 4.25 4.15 2.5 3 .15 .6 .1           CM! 4.2 4.1 2.8 3 .15 .55 .15
CN 4.2 4.1 2.5 2.5 .15 .6 .1           CO! 4.19 4.09 2.7 3 .1 .6 .05
CP 3.65 3.45 2.1 2.3 .15 .55 .15       CQ! 4.25 4.05 2.8 3 .15 .5 .1
DU! 4.28 4.08 2.3 2.3 .125 .6 .1
"""


def entries(table, width):
    words = table.split()
    return {words[n]: [*map(float, words[n + 1 : n + width])] for n in range(0, len(words), width)}


def around(typ, tolerance):
    return typ - tolerance, typ, typ + tolerance


def only(typ):
    return None, typ, None


def rows_of(name, source="datasheet"):
    rows = CATALOGUE[name].rows
    return rounded({key: row[:3] for key, row in rows.items() if row.source == source})


def options_on(name):
    return {option for option, on in options_of(CATALOGUE[name].values()).items() if on}


def drifts_of(name):
    return rounded({key: tuple(drift) for key, drift in CATALOGUE[name].over_temperature.items()})


def test_the_families_hold_these_parts_and_no_others():
    copies = ["FS312F-G", "DW01A-PUOLOP", "DW01A-HM", "DW01-PINGJING", "DW01A", "DW01"]
    codes = [code[:2] for code in entries(AP9101C, 8)]
    assert {name: set(family.parts) for name, family in FAMILIES.items()} == {
        "XYSEMI": set(PARTS),
        "DW01": {*FORTUNE, *copies},
        "BQ2970": {f"BQ297{digits}" for digits in entries(BQ2970, 10)},
        "AP9101C": {f"AP9101C{kind}-{code}" for kind in ("", "A") for code in codes},
    }
    assert len(CATALOGUE) == 14 + 13 + 18 + 130


@pytest.mark.parametrize("name", FORTUNE)
def test_fortunes_dw01(name):
    v_cu, v_cl, v_dl, v_dr, recovers, barred = FORTUNE[name]
    rows = column(DW01, "Fortune") | {"self_recovery": only(recovers)}
    rows |= {"v_cu": around(v_cu, 0.05), "v_cl": around(v_cl, 0.05)}
    rows |= {"v_dl": around(v_dl, 0.1), "v_dr": around(v_dr, 0.1)}
    rows |= {"i_pdn": (None, 1.5e-6, 3.5e-6)} if recovers else {}
    assert rows_of(name) == rounded(rows)
    assert options_on(name) == {*["self_recovery"] * recovers, *["zero_volt_barred"] * barred}
    assumed = rows_of(name, "assumed")
    assert assumed["v_0inh" if barred else "v_0cha"][1] == 1.5
    assert recovers or assumed["i_pdn"] == (None, 1e-7, 1e-7)


@pytest.mark.parametrize(
    ("name", "recovers", "options", "most_vm"),
    [
        ("FS312F-G", False, set(), 24),
        ("DW01A-PUOLOP", True, {"self_recovery"}, 24),
        ("DW01A-HM", True, {"self_recovery"}, 24),
        ("DW01-PINGJING", None, {"self_recovery", "charge_overcurrent"}, 14),
    ],
)
def test_the_other_dw01s(name, recovers, options, most_vm):
    stated = {} if recovers is None else {"self_recovery": only(recovers)}
    assert rows_of(name) == rounded(column(DW01, name) | stated)
    assert options_on(name) == options
    ratings = CATALOGUE[name].ratings
    assert (ratings["vdd"].max, ratings["vdd_vm"].max) == (10, most_vm)


@pytest.mark.parametrize("name", ["DW01A", "DW01"])
def test_an_unknown_maker_spans_all_four(name):
    part, rows = CATALOGUE[name], rows_of(name, "assumed")
    assert rows_of(name) == {} and options_on(name) == {"self_recovery"}
    assert part.makers == ("DW01A-G", "DW01A-PUOLOP", "DW01A-HM", "DW01-PINGJING")
    assert all(
        rows[key][1] == typ for key, (_, typ, _) in rounded(column(DW01, "DW01A-HM")).items()
    )
    assert (rows["v_dl"], rows["v_dr"]) == ((2.3, 2.4, 2.6), (2.8, 3.0, 3.1))
    assert (rows["v_short"], rows["t_short"]) == ((0.7, 1.2, 1.75), (None, 5e-6, 600e-6))
    assert (part.values("min")["v_iov"], part.values("max")["t_short"]) == (0.12, 600e-6)
    assert part not in siblings(part)  # whose ratio of 120 for t_short would widen every other's


def test_the_bq2970():
    for digits, figures in entries(BQ2970, 10).items():
        v_cu, t_cu, v_dl, t_dl, v_choc, t_choc, v_iov, t_iov, v_short = figures
        name = f"BQ297{digits}"
        delays = {"t_cu": t_cu, "t_dl": t_dl / 1e3, "t_choc": t_choc / 1e3, "t_iov": t_iov / 1e3}
        rows = {key: (0.8 * delay, delay, 1.2 * delay) for key, delay in delays.items()} | {
            "v_cu": around(v_cu, 0.01),
            "v_dl": around(v_dl, 0.05),
            "v_cu_hys": (0.08, 0.1, 0.12),
            "v_dl_hys": (0.05, 0.1, 0.15),
            "v_iov": around(v_iov, 0.01),
            "v_choc": around(-v_choc, 0.01),
            "v_short": around(v_short, 0.1),
            "t_short": (125e-6, 250e-6, 375e-6),
            "i_ope": (None, 4e-6, 5.5e-6),
            "i_vms": (8e-6, 16e-6, 24e-6),
            "r_vmd": (100e3, 300e3, 550e3),
        }
        typical = {"v_hold": -0.04, "v_rlv_vdd": 1, "v_cha": -0.7, "t_off_cu": 0.012}
        typical |= {"t_off": 0.008, "t_off_choc": 0.008, "self_recovery": 0, "short_masked": 1}
        assert rows_of(name) == rounded(rows | {key: only(x) for key, x in typical.items()}), name
        derived = rows_of(name, "derived")
        assert derived["v_cl"] == rounded(around(v_cu - 0.1, 0.03))
        assert derived["v_dr"] == rounded(around(v_dl + 0.1, 0.1))
        assert drifts_of(name) == rounded(
            {
                "v_cu": (0, 60, v_cu - 0.02, v_cu + 0.02),
                "v_iov": (-40, 85, v_iov - 0.015, v_iov + 0.015),
                "v_choc": (-40, 85, -v_choc - 0.015, -v_choc + 0.015),
            }
        )
        on = "charge_overcurrent separate_choc charger_holds least_off_time short_masked"
        assert options_on(name) == set(on.split())
        assert CATALOGUE[name].circuit == {"r1": 330, "c1": 1e-7, "r2": 2200}


@pytest.mark.parametrize("recovers", [False, True])
def test_the_ap9101c(recovers):
    delays = {"t_cu": 1, "t_dl": 0.115, "t_iov": 0.01, "t_choc": 0.01, "t_short": 320e-6}
    for code, (v_cu, v_cl, v_dl, v_dr, v_iov, v_short, v_choc) in entries(AP9101C, 8).items():
        name = f"AP9101C{'A' * recovers}-{code[:2]}"
        levels = {
            "v_cu": (v_cu, 25, -60, 40),
            "v_cl": (v_cl, 50, -80, 65),
            "v_dl": (v_dl, 35, -110, 130),
            "v_dr": (v_dr, 35, -110, 130) if v_dr == v_dl else (v_dr, 100, -150, 190),
            "v_iov": (v_iov, 15, -21, 24),
            "v_short": (v_short, 100, -340, 340),
            "v_choc": (-v_choc, 15, -40, 40),
        }
        rows = {key: around(level, room / 1e3) for key, (level, room, _, _) in levels.items()}
        rows |= {key: (0.8 * delay, delay, 1.2 * delay) for key, delay in delays.items()}
        rows |= {"i_ope": (1.5e-6, 3e-6, 4.5e-6), "v_cha": only(-0.7)}
        rows |= {"r_vmd": (150e3, 300e3, 500e3), "r_vms": (10e3, 30e3, 50e3)}
        rows |= {} if recovers else {"i_pdn": (None, 0.01e-6, 0.1e-6)}
        assert rows_of(name) == rounded(rows | {"self_recovery": only(recovers)}), name

        wide = {key: (v + low / 1e3, v + high / 1e3) for key, (v, _, low, high) in levels.items()}
        wide |= {key: (0.6 * delay, 1.4 * delay) for key, delay in delays.items()}
        wide |= {"i_ope": (1e-6, 7e-6), "i_pdn": (None, 8e-6 if recovers else 1e-6)}
        wide |= {"r_vmd": (100e3, 650e3), "r_vms": (5e3, 65e3)}
        assert drifts_of(name) == rounded({key: (-40, 85, *ends) for key, ends in wide.items()})

        on = {"charge_overcurrent", "separate_choc", "short_masked", *["self_recovery"] * recovers}
        assert options_on(name) == on | {*["zero_volt_barred"] * ("!" in code)}, name


def test_every_row_that_is_not_from_a_datasheet_gives_its_basis():
    rows = [row for part in CATALOGUE.values() for row in part.rows.values()]
    assert all(row.note for row in rows if row.source != "datasheet")


def test_limits_over_temperature_reach_the_corners_and_the_derived_rows():
    part = CATALOGUE["BQ29700"]
    assert part.at(25) is part and PARTS["XB3306D"].at(-40) is PARTS["XB3306D"]
    hot = part.at(60)
    assert hot.values("min")["v_iov"] == 0.085 and hot.values() == part.values()
    assert hot.rows["v_cl"][:3] == (4.135, 4.175, 4.215)


def test_a_current_limit_follows_the_boards_switch():
    values = CATALOGUE["DW01A-G"].values("min", {"r_on": 0.03})
    assert (values["i_iov1"], values["v_rlv"]) == (pytest.approx(4), 0.12)


def test_the_comparators_of_a_bq29700():
    found = comparators(CATALOGUE["BQ29700"].values())
    assert found.keys().isdisjoint(("temp_above_trip", "vm_above_pd", "vdd_below_0inh"))
    assert found["current_above_short"][:3] == ("vm", ">=", 0.5)
    assert found["vm_below_rlv"][:3] == ("supply", ">=", 1.0)
    assert found["vm_below_hold"][:3] == ("vm", "<", -0.04)


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("BQ29700DSER", "BQ29700"),
        ("bq29737dset", "BQ29737"),
        ("AP9101CAK6-ANTRG1", "AP9101CA-AN"),
        ("AP9101CK-CPTRG1", "AP9101C-CP"),
        ("AP9101CK6-AY", "AP9101C-AY"),
        (" dw01+g ", "DW01+G"),
    ],
)
def test_an_order_code_resolves(code, name):
    assert get_part(code) is CATALOGUE[name]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("AP9101C", "xbtwin parts AP9101C"),
        ("BQ297", "xbtwin parts BQ2970"),
        ("FS312F", "Did you mean FS312F-G"),
        ("BQ29799DSER", "Did you mean BQ297"),
        ("nothing", "`xbtwin parts` lists"),
    ],
)
def test_an_unknown_name_gets_short_advice(text, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        get_part(text)
    assert len(str(refusal.value)) < 200


def test_the_groups():
    part = CATALOGUE["BQ29700"]
    sizes = [len(group(word, part)) for word in ("all", "xysemi", "DW01", "AP9101C", "catalogue")]
    assert sizes == [18, 14, 13, 130, 175] and group("DW01A", part) is None


@pytest.mark.parametrize(
    ("name", "override", "message"),
    [
        ("DW01A-G", {"i_iov1": 3.0}, "i_iov1: .* external FETs.* Give v_iov"),
        ("DW01A-G", {"temp_trip": 120.0}, "temp_trip: .* Leave it out"),
        ("DW01A-G", {"charge_overcurrent": True}, "t_choc: missing"),
        ("DW01A-G", {"thermal_trip": True}, "thermal_trip: .* external FETs"),
        ("BQ29700", {"r_vms": 1e4}, "r_vms: .* has i_vms"),
        ("XB3306D", {"v_iov": 0.15}, "v_iov: .* Give i_iov1"),
        ("XB3306D", {"t_off": 0.008}, "t_off_cu: missing"),
        ("XB3306D", {"external_fets": True}, "external_fets: "),
    ],
)
def test_an_override_that_could_have_no_effect_is_refused(name, override, message):
    with pytest.raises(InputError, match=f"^{message}"):
        CATALOGUE[name].values(override=override)
