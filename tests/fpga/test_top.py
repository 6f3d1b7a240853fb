"""The whole post-synthesis netlist at its package pins, wired as the manual's tables say."""

import itertools
import json
import re

import pytest

from support import ROOT
from xbtwin_fpga.gateware.stepper import gateware_version
from xbtwin_fpga.netlist import Netlist
from xbtwin_fpga.protocol import (
    REPLY,
    REQUEST,
    STEP,
    STEPPED,
    Decoder,
    encode,
    pack,
    setting_arguments,
)
from xbtwin_fpga.synthesis import synthesize
from xbtwin_rtl import COMPARATORS, Delays, State, get_part
from xbtwin_rtl.ports import pack_inputs, state_of
from xbtwin_rtl.settings import settings_word, xysemi_settings

MANUAL = (ROOT / "docs" / "icebreaker.md").read_text("utf-8")
PIN_ROWS = re.findall(r"^\| `(\w+)` \| (?:in|out) \| ([^|]+) \| (\d+) \|", MANUAL, re.M)
PINS = {name: int(pin) for name, _, pin in PIN_ROWS}
STATES = {
    tuple(map(int, re.findall(r"\d", lit))): name
    for name, lit in re.findall(r"^\| `(\w+)` \| (none|[\d ]+) \|$", MANUAL, re.M)
}
# From the board's own constraints file.
LEDS, RED, GREEN, TX = (26, 27, 25, 23, 21), 11, 37, 9
BUTTON_1, BUTTON_2, BUTTON_3, MAIN_BUTTON = 20, 19, 18, 10
RGB = (39, 40, 41)
PMODS = {"1A": (4, 2, 47, 45, 3, 48, 46, 44), "1B": (43, 38, 34, 31, 42, 36, 32, 28)}

MS = 12_000
HELLO, CLOCK, SET = 0, 1, 2
HEALTHY = dict.fromkeys(COMPARATORS, 0) | dict.fromkeys(
    ("vdd_above_dr", "vm_below_rlv", "pack_awake", "pack_above_0cha", "temp_below_release"), 1
)


class Board(Netlist):
    def __init__(self, model, **options):
        super().__init__(model, **options)
        self.heard = b""
        self.wait(MS // 2)

    def wait(self, cycles):
        self.heard += self.run(cycles)

    def front_end(self, cycles=10, **changes):
        self.drive({PINS[name]: level for name, level in (HEALTHY | changes).items()})
        self.wait(cycles)

    def fets(self):
        return self.level(PINS["charge_en"]), self.level(PINS["discharge_en"])

    def active_low(self):
        return {
            name for name in ("pull_up", "pull_down", "power_down") if not self.level(PINS[name])
        }

    def shown(self):
        lit = tuple(number for number, pin in enumerate(LEDS, 1) if self.level(pin))
        return STATES[lit], 1 - self.level(RED), 1 - self.level(GREEN)

    def lines(self):
        self.wait(3 * MS)
        text = bytes(byte for byte in self.heard if byte < 0x80).decode()
        assert text.endswith("\r\n")
        self.heard = b""
        return [" ".join(line.split()) for line in text.splitlines()]

    def ask(self, sequence, command, argument=0):
        start = len(self.heard)
        self.send(encode(REQUEST, sequence=sequence, command=command, argument=argument))
        self.wait(1600)
        return Decoder(REPLY).feed(self.heard[start:])

    def step(self, sequence, edges, **changes):
        inputs = pack_inputs(HEALTHY | changes)
        (reply,) = self.ask(sequence, CLOCK, pack(STEP, inputs=inputs, edges=edges))
        if reply.refused:
            return "refused"
        stepped = STEPPED.from_bits(reply.result)
        return stepped.edges, state_of(stepped.outputs)

    def start_session(self):
        """Every delay is 100 cycles, the core is in normal, and the next sequence number is 10."""
        arguments = setting_arguments(settings_word(xysemi_settings(Delays(*[100] * 6), False)))
        self.ask(7 - len(arguments), HELLO)
        for sequence, argument in enumerate(arguments, 8 - len(arguments)):
            self.ask(sequence, SET, argument)
        assert self.step(8, 1, rst=1) == (1, State.UNPOWERED)
        assert self.step(9, 1) == (1, State.NORMAL)


@pytest.fixture
def board(model):
    board = Board(model)
    yield board
    board.close()


def test_the_manuals_tables_are_complete():
    assert sorted(STATES.values()) == sorted(state.name.lower() for state in State)
    positions = {
        f"{pmod} {position}": pin
        for pmod, pins in PMODS.items()
        for position, pin in zip((1, 2, 3, 4, 7, 8, 9, 10), pins, strict=True)
    }
    assert {place: int(pin) for _, place, pin in PIN_ROWS if "RGB" not in place} == positions


def test_with_nothing_plugged_in_the_fets_and_the_rgb_led_are_off_from_the_first_cycle(model):
    netlist = Netlist(model)
    for _ in range(MS):
        netlist.run(1)
        assert (netlist.level(PINS["charge_en"]), netlist.level(PINS["discharge_en"])) == (0, 0)
        assert [netlist.level(pin) for pin in RGB] == [1, 1, 1], "a pin sinks current"
    assert (netlist.level(RED), netlist.level(GREEN)) == (0, 0), "the demo's FETs are on"
    netlist.close()


def test_only_the_current_driver_at_2_ma_reaches_the_rgb_led():
    folder = synthesize(get_part("XB3306D"))
    top = json.loads((folder / "top.json").read_bytes())["modules"]["top"]
    ports = re.findall(r"set_io (\w+) (\d+)", (folder / "top.pcf").read_text())
    nets = {int(pin): top["ports"][port]["bits"] for port, pin in ports}
    for index, pin in enumerate(RGB):
        (cell,) = (c for c in top["cells"].values() if nets[pin] in c["connections"].values())
        assert (cell["type"], cell["connections"][f"RGB{index}"]) == ("SB_RGBA_DRV", nets[pin])
        # Half-current mode, in which each bit that is set gives 2 mA.
        assert cell["parameters"]["CURRENT_MODE"] == "0b1"
        assert cell["parameters"][f"RGB{index}_CURRENT"] == "0b000001"


def test_without_the_snap_off_section_no_button_is_pressed(board):
    board.drive({}, snap_off=False)
    board.wait(MS)
    assert board.lines() == ["000.000 s XB3306D normal charge on discharge on demo"]
    board.drive({BUTTON_1: 0, BUTTON_2: 0}, snap_off=False)
    board.wait(MS)
    assert board.shown() == ("short_circuit", 1, 0), "button 3 has no pull-up, so it floats"


def test_the_buttons_work_the_demo_and_each_event_is_a_line(board):
    board.wait(MS)
    for buttons, milliseconds, shown in [
        ({BUTTON_3: 1}, 1, ("short_circuit", 1, 0)),
        ({}, 2, ("normal", 1, 1)),
        ({BUTTON_1: 1, MAIN_BUTTON: 0}, 11, ("overcurrent", 1, 0)),
        ({BUTTON_2: 1}, 2, ("normal", 1, 1)),
    ]:
        board.drive(buttons)
        board.wait(milliseconds * MS)
        assert board.shown() == shown
        assert board.fets() == (0, 0)
    assert board.lines() == [  # 75 µs, 1 ms, 10 ms and 1 ms after each change
        "000.000 s XB3306D normal charge on discharge on demo",
        "000.001 s XB3306D short_circuit charge on discharge off demo +short",
        "000.003 s XB3306D normal charge on discharge on demo",
        "000.014 s XB3306D overcurrent charge on discharge off demo +load +heavy",
        "000.016 s XB3306D normal charge on discharge on demo +charger",
    ]


@pytest.mark.slow
def test_every_pin_of_the_front_end_has_its_effect(board):
    board.lines()
    overdischarged = {"vdd_below_dl": 1, "vdd_above_dr": 0}
    pulled_high = {"vm_above_iov": 1, "vm_below_rlv": 0, "vm_above_pd": 1}
    dead = {**overdischarged, "vdd_low": 1, "vm_below_cha": 1}
    stimuli = [  # the inputs, the datasheet's delay in cycles, and the outcome
        (pulled_high, 0, ("locked", 1, 0), {"pull_up"}),
        ({}, 0, ("normal", 1, 1), set()),
        ({**pulled_high, "current_above_short": 1}, 900, ("short_circuit", 1, 0), {"pull_down"}),
        ({}, MS, ("normal", 1, 1), set()),
        (pulled_high, 10 * MS, ("overcurrent", 1, 0), {"pull_down"}),
        ({}, MS, ("normal", 1, 1), set()),
        ({"vdd_above_cu": 1}, 130 * MS, ("overcharge", 0, 1), set()),
        ({"vdd_below_cl": 1}, 0, ("normal", 1, 1), set()),
        ({"temp_above_trip": 1, "temp_below_release": 0}, 0, ("over_temperature", 0, 0), set()),
        ({}, 0, ("normal", 1, 1), set()),
        ({**dead, "pack_above_0cha": 0}, 40 * MS, ("overdischarge", 1, 0), {"pull_up"}),
        (
            {**overdischarged, **pulled_high, "pack_awake": 0},
            0,
            ("power_down", 1, 0),
            {"pull_up", "power_down"},
        ),
        (dead, 0, ("zero_volt_charge", 1, 0), set()),
        ({"vm_below_cha": 1}, 0, ("normal", 1, 1), set()),
    ]
    for inputs, delay, outcome, active in stimuli:
        if delay:
            before = board.shown(), board.fets()
            board.front_end(delay, **inputs)
            assert (board.shown(), board.fets()) == before, f"{outcome} came early"
        board.front_end(**inputs)
        assert (board.shown(), board.fets(), board.active_low()) == (outcome, outcome[1:], active)

    words = ("off", "on")
    assert [line.split(" ", 3)[3] for line in board.lines()] == [
        f"{state} charge {words[charge]} discharge {words[discharge]} pins"
        for state, charge, discharge in [("unpowered", 0, 0)] + [step[2] for step in stimuli]
    ]


def test_pulling_the_front_end_out_turns_the_fets_off_within_a_microsecond(board):
    board.front_end(vm_above_iov=1)
    assert board.active_low() == {"pull_up"}
    board.front_end()
    assert board.fets() == (1, 1)
    board.drive({PINS[name]: HEALTHY[name] for name in COMPARATORS if PINS[name] in PMODS["1A"]})
    board.wait(12)
    assert (board.fets(), board.active_low()) == ((0, 0), set())
    assert board.lines()[-1].endswith("normal charge on discharge on demo")


def test_neither_the_host_nor_the_buttons_reach_the_real_fets(board):
    board.start_session()
    assert board.fets() == (0, 0)
    assert board.step(10, 200, vdd_above_cu=1) == (100, State.OVERCHARGE)
    assert board.shown() == ("overcharge", 0, 1)

    board.drive({BUTTON_3: 1} | {PINS[name]: level for name, level in HEALTHY.items()})
    assert board.step(11, 1, rst=1) == (1, State.UNPOWERED)
    assert (board.shown(), board.fets()) == (("normal", 1, 1), (1, 1))


def test_a_flood_of_events_is_owned_up_to_and_ends_on_the_true_state(board):
    for _ in range(200):
        board.front_end()
        board.front_end(temp_above_trip=1, temp_below_release=0)
    board.front_end(vm_below_cha=1, vdd_low=1, vdd_above_dr=0)
    board.wait(80 * MS)
    *earlier, last = board.lines()
    assert last.endswith("zero_volt_charge charge on discharge off pins (events lost)")
    assert len(earlier) >= 256
    assert not any("lost" in line for line in earlier[:256])


def test_a_repeated_request_gets_the_same_reply_and_no_more_edges(board):
    board.start_session()
    for _ in range(3):
        assert board.step(10, 60, vm_above_iov=1) == (60, State.NORMAL)
    assert board.step(11, 60, vm_above_iov=1) == (40, State.OVERCURRENT)


def test_a_request_out_of_sequence_ends_the_session(board):
    assert board.step(0, 1) == board.step(1, 1) == "refused", "there is none after power-up"
    board.start_session()
    assert board.step(11, 1) == board.step(11, 1) == board.step(12, 1) == "refused"


def test_the_sequence_number_wraps(board):
    board.ask(2**24 - 1, HELLO)
    assert board.step(0, 1, rst=1) == (1, State.UNPOWERED)


def test_no_request_with_a_wrong_bit_or_a_lost_byte_is_answered(board):
    frame = encode(REQUEST, sequence=0x123456, command=HELLO, argument=0)
    for index, byte in enumerate(frame):
        for damage in [b"", *(bytes([byte ^ 1 << bit]) for bit in range(8))]:
            board.send(frame[:index] + damage + frame[index + 1 :])
            board.wait(44 * len(frame))
    assert max(board.heard) < 0x80
    assert len(board.ask(0x123456, HELLO)) == 1


def test_each_bit_on_the_tx_pin_lasts_a_third_of_a_microsecond(model):
    netlist, levels = Netlist(model), ""
    for _ in range(MS // 2):
        netlist.run(1)
        levels += str(netlist.level(TX))
    netlist.close()
    frames = ["0" + f"{byte:08b}"[::-1] + "1" for byte in b"000.000 s  XB3306D  "]
    assert levels.startswith("1" * 100)
    assert levels.lstrip("1").startswith("".join(bit * 4 for bit in itertools.chain(*frames)))


@pytest.mark.parametrize(("error", "heard"), [(-0.02, True), (0.02, True), (-0.1, False)])
def test_the_uart_bears_a_host_whose_rate_is_two_percent_off(model, error, heard):
    board = Board(model, baud=3e6 * (1 + error))
    for sequence in range(0x2AAAA0, 0x2AAAB0):
        replies = [(reply.sequence, reply.result) for reply in board.ask(sequence, HELLO)]
        assert replies == [(sequence, gateware_version())] * heard
    board.close()
