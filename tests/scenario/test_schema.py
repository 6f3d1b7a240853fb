"""The JSON Schema and the loader must agree on every value of every key."""

import tomllib
import typing
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from pydantic import ValidationError

from xbtwin.elements.cell_model import CellModel
from xbtwin.fields import Table
from xbtwin.scenario.spec import Spec, json_schema
from xbtwin_rtl.parameters import PARAMETERS

SCHEMA = json_schema()
_TEXTS = (
    "banana||1|0.5|1e-3|-1 V|−20 °C|25 ℃|25C|77 F|3V3|3.7 v|3700mV|4 Volts|3,7 V|1 MV|500 mA|"
    "500 MA|0.5 Amps|20 µA|20 μA|1A5|2 W|220 uF|220u|4u7|4k7|2R2|1 kΩ|1 k\u2126|1 Meg|150 mohm|"
    "150 m Ohm|10 ms| 10\u00a0ms |5 m|5 min|2 Days|1m5 s|1 kmin|100 kHz|500 mAh|500 mA h|2.2 Ah|"
    "80 %|250 K/W|1e|V|1 V V|inf|nan|MAX|Typ| min |maximum|LOCKED|Normal|OverCharge|.|,|.,"
)
SCALARS = [*_TEXTS.split("|"), True, False, -300, -1, 0, 1e-9, 0.5, 1, 2, 80, 1e5, 1e7, 1e30]
LISTS = [
    [],
    [3],
    [2.8, "3 V"],
    [2.8, "3 A"],
    [-1, 3],
    [2, 3, 4],
    [[0, 3]],
    [[0, 3], [1, 4]],
    [["0 s", "3 V"], ["1 s", "4 V"]],
    [["0 %", "3 V"], ["90 %", "4 V"]],
    [[0, "20 °C"], [1, "30 °C"]],
    [[0, 3], [1]],
    [[-5, 3], [1, 4]],
    ["Overcurrent"],
    ["HICCUP"],
    ["banana"],
]


def tables(annotation):
    if annotation is CellModel:  # a format of its own, which the scenario's schema leaves open
        return
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = typing.get_args(annotation)
    for each in inner:
        yield from tables(each)


def loader_faults(table, key, value):
    try:
        table.model_validate({key: value})
    except ValidationError as failure:
        return [error["msg"] for error in failure.errors() if error["loc"][:1] == (key,)]
    return []


def disagreements(table, key, values):
    own = SCHEMA if table is Spec else SCHEMA["$defs"][table.__name__]
    field = own["properties"][key]
    validator = Draft202012Validator({"$defs": SCHEMA["$defs"], **field})
    for value in values:
        faults = loader_faults(table, key, value)
        # A pattern cannot compare a number that is inside a string, and JSON's 1e5 is an integer.
        excused = ("is out of range" in str(faults) and "'" in repr(_leaf(value))) or (
            isinstance(value, float) and value.is_integer() and "integer" in str(field)
        )
        if validator.is_valid(value) == bool(faults) and not (faults and excused):
            yield key, value, faults


def _leaf(value):
    return next(iter(value.values())) if isinstance(value, dict) else value


@pytest.mark.parametrize("table", dict.fromkeys(tables(Spec)), ids=lambda table: table.__name__)
def test_each_key_takes_the_same_values(table):
    found = [
        each for key in table.model_fields for each in disagreements(table, key, SCALARS + LISTS)
    ]
    assert not found


def test_each_override_takes_the_same_values():
    protector = Spec.model_fields["protector"].annotation
    values = [{name: value} for name in (*PARAMETERS, "banana") for value in SCALARS]
    assert not list(disagreements(protector, "override", values))


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ({"protector": {"corner": "MAX"}}, True),
        ({"duration": "banana"}, False),
        ({"cell": {"capacity": "1 Ah", "soc": 80}}, False),
        ({"cell": {"capacity": "1 Ah", "soc": "80 %"}}, True),
        ({"colour": "red"}, False),
    ],
)
def test_a_whole_scenario(change, valid):
    data = {"part": "XB3306D", "duration": 1, "cell": {"voltage": 3.6}, **change}
    assert Draft202012Validator(SCHEMA).is_valid(data) == valid


def test_every_example_meets_the_schema():
    Draft202012Validator.check_schema(SCHEMA)
    validator = Draft202012Validator(SCHEMA)
    examples = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))
    assert examples
    for path in examples:
        validator.validate(tomllib.loads(path.read_text("utf-8")))
