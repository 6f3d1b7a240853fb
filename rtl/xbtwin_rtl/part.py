"""A part: its datasheet's rows, with derived and assumed ones, and their values in a run."""

import math
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from .errors import InputError, suggest
from .notation import format_si
from .options import OPTIONS, options_of
from .parameters import PARAMETERS
from .rows import ACROSS_MAKERS, Derivation, Drift, derivations, derived_row
from .rows import ACTS_THROUGH as ACTS_THROUGH
from .rows import Corner as Corner
from .rows import Row as Row

#: The ambient temperatures, in °C, at which the limits for 25 °C are taken to hold.
ROOM = (20.0, 30.0)
#: Parameters of a switch inside the chip, and what takes their place when the FETs are outside.
_INSIDE_ONLY = {
    "i_iov1": "v_iov",
    "i_short": "v_short",
    "i_choc": "v_choc",
    "i_rov1": "v_rlv",
} | dict.fromkeys(("i_short_low", "r_on_rise", "theta_ja", "tau_thermal", *OPTIONS["thermal_trip"]))
#: A chip has one of each pair.
_EITHER_OR = (("v_rlv", "v_rlv_vdd"), ("i_rov1", "v_rlv_vdd"), ("r_vms", "i_vms"))


def printable(text: str) -> str:
    """`text`, unless it has a control character, which could rewrite the user's terminal."""
    for character in text:
        if not character.isprintable() and unicodedata.category(character) != "Zs":
            raise InputError(f"it has the control character U+{ord(character):04X}. Remove it.")
    return text


def part_name(text: str) -> str:
    """`text`, if it can be a part's name."""
    if not printable(text).strip():
        raise InputError('it is empty. Give the part a name, such as "XB8089D".')
    return text


@dataclass(frozen=True)
class Part:
    """A protector IC. Get one from `get_part` or `CATALOGUE`."""

    #: Its name, such as "XB3306D".
    name: str
    #: Its package.
    package: str
    #: Every parameter that it has, by name. A row has `min`, `typ`, `max` and `source`.
    rows: Mapping[str, Row]
    #: Its absolute maximum ratings.
    ratings: Mapping[str, Row]
    #: The name of its family.
    family: str = "XYSEMI"
    #: The wider limits that some rows have away from room temperature.
    over_temperature: Mapping[str, Drift] = field(default_factory=dict)
    #: The R1, C1 and R2 that the datasheet advises.
    circuit: Mapping[str, float] = field(default_factory=dict)
    #: If the maker is unknown, the names of the parts that this may be.
    makers: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        try:
            part_name(self.name)
        except InputError as error:
            raise InputError(f"the part's name: {error}") from None

    @property
    def external(self) -> bool:
        """Whether the FETs are on the board, and not in the chip."""
        return "external_fets" in self.rows

    def at(self, ambient: float) -> "Part":
        """This part with the limits that hold at `ambient` °C, as far as its datasheet gives them.

        Beyond the span of a `Drift` its limits are still the best known, so they are used.
        """
        if not self.over_temperature or ROOM[0] <= ambient <= ROOM[1]:
            return self
        rows = dict(self.rows)
        for name, drift in self.over_temperature.items():
            rows[name] = rows[name]._replace(min=drift.min, max=drift.max)
        rows |= {name: derived_row(how, rows) for name, how in self.derivations({}).items()}
        return replace(self, rows=rows)

    def derivations(self, override: Mapping[str, float]) -> dict[str, Derivation]:
        """How each parameter that is neither given nor overridden comes from the others."""
        given = {name for name, row in self.rows.items() if row.source != "derived"}
        for name in ACTS_THROUGH.keys() & override.keys():
            given.discard(ACTS_THROUGH[name].target)
        return derivations(given | override.keys())

    def values(
        self, corner: Corner = "typ", override: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """The parameters of one chip, with those that are derived from others.

        `corner` is "min", "typ" or "max". `override` maps names to SI values.
        """
        override = override or {}
        for name in override.keys() - PARAMETERS.keys():
            raise InputError(f"{name}: not a parameter. {suggest(name, PARAMETERS)}")
        check_kind(override, self.rows, self.external, self.name)
        values: dict[str, float] = {}
        for name, row in self.rows.items():
            specified = row.source == "datasheet" or row.note == ACROSS_MAKERS
            limit = getattr(row, corner) if specified else None
            value = row.typ if limit is None else limit
            assert value is not None
            values[name] = value
        values |= override
        for name, derivation in self.derivations(override).items():
            values[name] = derivation.formula(*(values[source] for source in derivation.inputs))
        _check(values, override)
        return values


def check_kind(names: Collection[str], rows: Collection[str], external: bool, part: str) -> None:
    """Refuse any of `names` that would have no effect on a chip of this kind with these `rows`."""
    for name in names:
        if name == "external_fets":
            raise InputError(f"{name}: it is true of any part with a row for v_iov. Leave it out.")
        if external and name in _INSIDE_ONLY:
            fix = f"Give {_INSIDE_ONLY[name]}" if _INSIDE_ONLY[name] else "Leave it out"
            raise InputError(f"{name}: the {part} has external FETs, so it has no {name}. {fix}.")
        if external and name == "thermal_trip":
            raise InputError(f"{name}: the {part} has external FETs, and no sensor. Leave it out.")
        if not external and name in ("v_iov", "v_short"):
            current = "i_iov1" if name == "v_iov" else "i_short"
            raise InputError(
                f"{name}: the {part} has its FETs inside, so it limits a current. Give {current}."
            )
        for pair in _EITHER_OR:
            if name in pair and (other := pair[name == pair[0]]) in rows:
                raise InputError(f"{name}: the {part} has {other} in its place. Give that alone.")


def _check(values: Mapping[str, float], override: Mapping[str, float]) -> None:
    for name, derivation in ACTS_THROUGH.items():
        if name in override and derivation.target in override:
            implied = derivation.formula(*(values[source] for source in derivation.inputs))
            if not math.isclose(implied, values[derivation.target], rel_tol=1e-3):
                raise InputError(
                    f"{name}: it sets {derivation.target} to {format_si(implied, 'V')}, but "
                    f"{derivation.target} is overridden too. Keep one of the two."
                )
    options = options_of(values)
    for option, needs in OPTIONS.items():
        for name in needs:
            if options[option] and name not in values:
                raise InputError(
                    f"{name}: missing, but the option {option} needs it. Give it a value, or set "
                    f"{option} = false."
                )
    if options["thermal_trip"] and values["temp_release"] >= values["temp_trip"]:
        raise InputError(
            f"temp_release: {values['temp_release']:g} °C is not under temp_trip "
            f"({values['temp_trip']:g} °C), so the switch would chatter. Set it lower."
        )
