"""`xbtwin parts`: families and filters."""

import json

import pytest


def listed(cli, *arguments):
    status, out, _ = cli("parts", *arguments, "--json")
    assert status == 0
    return set(json.loads(out)["parts"])


def test_a_family_is_listed_on_request(cli):
    out = cli("parts", "bq2970")[1]
    assert out.count("\nBQ297") == 18 and "XB3306D" not in out
    assert len(listed(cli)) == 175 and len(listed(cli, "DW01")) == 13


def test_one_part_shows_its_options_and_wider_limits(cli):
    lines = [" ".join(line.split()) for line in cli("parts", "BQ29700DSER")[1].splitlines()]
    assert "v_iov 85 mV 115 mV -40 to 85 °C" in lines
    assert any(line.startswith("charger_holds yes") for line in lines)


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ("--min-current 7", "XB5609A XB6186AE XB8089D0"),
        ("BQ2970 --min-current 3.6", "BQ29706 BQ29732"),  # 190 and 180 mV across 50 mΩ
        ("BQ2970 --min-current 7.5 --switch 25mohm", "BQ29706"),
        ("XYSEMI --max-current 1.3 --no-self-recovery", "XB6096Q2SV XB6096J2SV XB6096M2SV"),
        ("--chemistry LiFePO4 --no-self-recovery", "BQ29706 AP9101C-AS AP9101C-CP"),
        ("XYSEMI --chemistry lihv --self-recovery", "XB6096J2 XB6096M2 XB5307H"),
        ("DW01 --zero-volt-charge --self-recovery", "DW01A-PUOLOP DW01A-HM DW01-PINGJING"),
    ],
)
def test_the_filters(cli, arguments, names):
    assert listed(cli, *arguments.split()) == set(names.split())


def test_no_match_says_so(cli):
    assert cli("parts", "--min-current", "100")[:2] == (0, "No part passes these filters.\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--min-current 0", "over zero"),
        ("--switch 0.05", "--min-current"),
        ("BQ2970 --toml", "xbtwin parts BQ2970"),
    ],
)
def test_a_bad_request_is_refused(cli, arguments, message):
    status, _, err = cli("parts", *arguments.split())
    assert status == 2 and message in err
