"""A chip on a scenario's board: with its advised R1, C1 and R2, its FETs and its temperature."""

from collections.abc import Iterator
from dataclasses import replace

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.parameters import PARAMETERS
from xbtwin_rtl.part import Part
from xbtwin_rtl.rows import derived_row

from ..elements.protector import USUAL_CIRCUIT
from .spec import Spec

#: The parameters that only a named FET has.
_OF_A_FET = ("r_on_hot", "theta_fet")


def with_advised_circuit(spec: Spec, chip: Part) -> Spec:
    """`spec` with the datasheet's value for each of R1, C1 and R2 that the file leaves out."""
    protector = spec.protector
    advised = {
        key: value
        for key, value in (USUAL_CIRCUIT | dict(chip.circuit)).items()
        if key not in protector.model_fields_set and value != getattr(protector, key)
    }
    if not advised:
        return spec
    protector = protector.model_copy(update=advised)
    protector.model_fields_set.difference_update(advised)  # another part may advise others
    return spec.model_copy(update={"protector": protector})


def harshest_ambient(spec: Spec) -> float:
    """The ambient temperature that is furthest from 25 °C."""
    if not isinstance(spec.ambient, tuple):
        return spec.ambient
    return max((celsius for _, celsius in spec.ambient), key=lambda each: abs(each - 25))


def mounted(spec: Spec, chip: Part) -> Part:
    """`chip` with the limits for the scenario's ambient, and the rows of the scenario's FETs."""
    part = chip.at(harshest_ambient(spec))
    if part.external and not _has_own_switch(spec, part):
        rows = {name: row for name, row in part.rows.items() if name not in _OF_A_FET}
        rows |= spec.switch.rows()
        rows |= {name: derived_row(how, rows) for name, how in part.derivations({}).items()}
        part = replace(part, rows={name: rows[name] for name in PARAMETERS if name in rows})
    for name in _OF_A_FET:
        if name in spec.protector.override and name not in part.rows:
            raise InputError(
                f"{name}: it belongs to a named external FET, and this switch is not one. "
                "Leave it out."
            )
    return part


def _has_own_switch(spec: Spec, chip: Part) -> bool:
    """A part file may give `r_on` for a chip that is packaged with its FETs."""
    specified = chip.rows["r_on"].source == "datasheet" and "r_on_hot" not in chip.rows
    return specified and not spec.switch.model_fields_set


def _external_keys(spec: Spec) -> list[str]:
    keys = ["switch"] * bool(spec.switch.model_fields_set)
    return keys + ["protector.r2"] * ("r2" in spec.protector.model_fields_set)


def check_board(spec: Spec, chip: Part) -> None:
    """Refuse what the file's own part cannot use."""
    for key in () if chip.external else _external_keys(spec):
        raise InputError(
            f"{key}: the {chip.name} has its FETs inside, so this has no effect. Remove it, or "
            "choose a part with external FETs, such as the DW01A."
        )


def board_notes(spec: Spec, chip: Part) -> Iterator[str]:
    if not chip.external and (keys := _external_keys(spec)):
        yield f"{' and '.join(keys)}: not used by a part that has its FETs inside."
