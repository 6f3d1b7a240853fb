"""What a run's verdict would hide."""

from collections.abc import Collection, Iterator, Mapping

from ..scenario.curve import voltage_at
from ..scenario.scenario import Scenario
from ..vocabulary import charge_level
from .events import volts
from .records import Final


def running_delay(final: Final, values: Mapping[str, float]) -> str | None:
    """The limit that a pack in the normal state is past as the run ends, if any."""
    level = charge_level(values)
    past = {
        "overcurrent": final.vm >= values["v_iov"],
        "overcharge": final.vdd > values["v_cu"],
        "overdischarge": final.vdd < values["v_dl"],
        "charge_overcurrent": level is not None and final.vm < values[level],
    }
    return next((trip for trip in past if past[trip] and final.state == "normal"), None)


def caveats(
    scenario: Scenario, final: Final, codes: Collection[str], least_soc: float
) -> Iterator[str]:
    """A sentence for each. `codes` are those of the findings."""
    if limit := running_delay(final, scenario.values):
        yield f"duration: the run ends past the {limit} limit. A longer one may trip."
    if scenario.curve is not None:
        lowest = voltage_at(scenario.curve, least_soc)
        if lowest < scenario.values["v_low"] <= scenario.rest_voltage:
            yield (
                f"cell: it ran down to {volts(lowest)} at rest. The chip lets such a cell be "
                "charged again, but its maker may not."
            )
    if "logic_brownout" in codes and overlooks_brownout(scenario):
        yield (
            "expect: the logic browned out, which is not a trip. To fail on that, add "
            'no_findings = ["logic_brownout"].'
        )


def overlooks_brownout(scenario: Scenario) -> bool:
    """Whether `[expect]` asks for no trip, but lets the logic lose its supply without a word."""
    expect = scenario.spec.expect
    if expect is None or expect.trips or expect.final_state in ("locked", "unpowered"):
        return False
    return "logic_brownout" not in (*(expect.findings or ()), *(expect.no_findings or ()))
