"""The real host code, through a pseudo-terminal, against the netlist and a faulty cable."""

import json
import random
import threading
from contextlib import closing

import pytest
from amaranth.lib.data import StructLayout

import xbtwin
from support import ROOT
from xbtwin.engines.board import BoardEngine
from xbtwin_fpga import link
from xbtwin_fpga.netlist import Netlist
from xbtwin_fpga.protocol import REPLY, REQUEST, Decoder, encode
from xbtwin_fpga.virtual import VirtualBoard
from xbtwin_rtl import Delays, ToolError
from xbtwin_rtl.ports import EXTRA_COMPARATORS
from xbtwin_rtl.settings import SETTINGS, xysemi_settings

EXAMPLES = ROOT / "examples"
SCENARIO = EXAMPLES / "discharge_current.toml"


class Rig(Netlist):
    """A board whose bytes pass through `to_board` and `to_host`."""

    def __init__(self, model):
        super().__init__(model)
        self.model, self.requests, self.runs = model, 0, 0
        self.to_board = self.to_host = lambda data: data

    def send(self, data):
        self.requests += sum(byte >= 0xC0 for byte in data)
        super().send(self.to_board(data))

    def run(self, cycles):
        self.runs += 1
        return self.to_host(super().run(cycles))

    def reconfigure(self):
        self.close()
        Netlist.__init__(self, self.model)


class Noise:
    """Drops, corrupts, doubles or adds to one byte in `rarity`."""

    def __init__(self, seed, rarity):
        self.random, self.rarity, self.faults = random.Random(seed), rarity, 0

    def __call__(self, data):
        return b"".join(self.spoil(byte) for byte in data)

    def spoil(self, byte):
        if self.random.randrange(self.rarity):
            return bytes([byte])
        self.faults += 1
        flipped, stray = byte ^ 1 << self.random.randrange(8), self.random.randrange(256)
        return bytes(self.random.choice([[], [flipped], [byte, byte], [stray, byte]]))


@pytest.fixture
def rig(model):
    rig = Rig(model)
    with closing(VirtualBoard(rig)) as rig.board:
        yield rig


def events(scenario, engine, **options):
    """Every field of every event, and the final values."""
    result = xbtwin.simulate(scenario, engine=engine, **options)
    return [*result.events, result.final]


def on_board(rig, scenario=SCENARIO, **options):
    with BoardEngine(rig.board.port) as engine:
        return events(scenario, engine, **options)


@pytest.mark.parametrize("example", sorted(path.stem for path in EXAMPLES.glob("*.toml")))
@pytest.mark.slow
def test_every_example_gives_the_events_of_native(rig, example):
    scenario = EXAMPLES / f"{example}.toml"
    assert on_board(rig, scenario) == events(scenario, "native")


def test_one_engine_serves_other_parts_and_unskipped_clocks(rig):
    parts = ("XB6096J2SV", "XB8606AJ", "DW01A-G", "BQ29700", "AP9101CA-AY")
    with BoardEngine(rig.board.port) as engine:
        for options in [*({"part": part} for part in parts), {"skip": False}]:
            assert events(SCENARIO, engine, **options) == events(SCENARIO, "native", **options)


def test_random_options_and_steps_give_the_replies_of_native(rig):
    draw = random.Random(1)
    with BoardEngine(rig.board.port) as board, xbtwin.open_engine("native") as native:
        for _ in range(10):
            settings = {
                name: draw.randint(1, 11) if width > 1 else draw.getrandbits(1)
                for name, width in SETTINGS.members.items()
            }
            board.load(settings)
            native.load(settings)
            assert board.clock(1 << 14, 1, False) == native.clock(1 << 14, 1, False)
            for _ in range(40):
                inputs = draw.getrandbits(12) | draw.choice([1 << 12, 1 << 14] + [1 << 13] * 20)
                inputs |= draw.getrandbits(len(EXTRA_COMPARATORS)) << 15
                request = (inputs, draw.randint(1, 20), draw.random() < 0.5)
                assert board.clock(*request) == native.clock(*request)


def test_a_delay_longer_than_one_request_is_counted_exactly(rig):
    with BoardEngine(rig.board.port) as engine:
        engine.configure(Delays(70_000, 9, 9, 9, 9, 9), True)
        engine.clock(1 << 14, 1, False)
        engine.clock(0, 1, False)
        assert [engine.clock(1, 10**6, True)[0] for _ in range(2)] == [65_535, 70_000 - 65_535]


def test_the_command_line_runs_on_the_virtual_board(cli, model):
    documents = []
    for engine in (["board", "--port", "virtual"], ["native"]):
        status, out, _ = cli("run", SCENARIO, "--json", "--engine", *engine)
        assert status == 0
        documents.append(json.loads(out))
    assert documents[0] == {**documents[1], "engine": "board", "depends_on": None}
    assert "virtual board" not in [thread.name for thread in threading.enumerate()]


def test_port_auto_runs_on_the_board_that_it_finds(cli, rig, plug):
    plug(rig.board.port)
    status, out, _ = cli("run", SCENARIO, "--json", "--engine", "board", "--port", "auto")
    assert (status, json.loads(out)["engine"]) == (0, "board") and rig.requests > 0


def test_the_virtual_board_does_nothing_between_requests(rig):
    with BoardEngine(rig.board.port):
        threading.Event().wait(0.3)
        runs = rig.runs
        threading.Event().wait(0.3)
        assert rig.runs == runs


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_cable_changes_no_event(rig, seed):
    rig.to_board, rig.to_host = Noise(seed, 100), Noise(seed + 100, 100)
    assert on_board(rig) == events(SCENARIO, "native")
    assert min(rig.to_board.faults, rig.to_host.faults) > 0


def test_losing_the_first_reply_to_every_request_clocks_nothing_twice(rig):
    last, deaf = None, False

    def note(data):
        nonlocal last, deaf
        last, deaf = data, data != last
        return data

    rig.to_board, rig.to_host = note, lambda data: b"" if deaf else data
    assert on_board(rig) == events(SCENARIO, "native")


def test_doubled_requests_and_their_late_replies_change_no_event(rig):
    rig.to_board = lambda data: data * 3
    assert on_board(rig) == events(SCENARIO, "native")


def test_event_lines_on_the_wire_change_no_event(rig):
    heard = bytearray()

    def hold_the_short_button(data):
        rig.drive({18: 1})
        heard.extend(data)
        return data

    rig.to_host = hold_the_short_button
    assert on_board(rig) == events(SCENARIO, "native")
    between_replies = heard.lstrip(bytes(range(0x80))).rstrip(bytes(range(0x80)))
    assert b"short_circuit" in bytes(byte for byte in between_replies if byte < 0x80)


def test_what_an_earlier_session_left_behind_changes_no_event(rig):
    on_board(rig, EXAMPLES / "inrush.toml")
    stale = [b"".join(encode(REPLY, sequence=n, result=1 << 10) for n in range(40)) + b"\xc1\x82"]
    unfinished = [encode(REQUEST, sequence=7, command=0) + encode(REQUEST, command=1)[:9]]
    rig.to_host = lambda data: (stale.pop() if stale else b"") + data
    rig.to_board = lambda data: (unfinished.pop() if unfinished else b"") + data
    assert on_board(rig) == events(SCENARIO, "native")


@pytest.mark.parametrize("request_number", [4, 8, 14])
@pytest.mark.parametrize("direction", ["to_board", "to_host"])
def test_a_board_that_resets_mid_run_is_an_error_and_can_run_again(rig, direction, request_number):
    pending = [rig.reconfigure]

    def reset_once(data):
        if rig.requests >= request_number and data and pending:
            pending.pop()()
        return data

    with BoardEngine(rig.board.port) as engine:
        setattr(rig, direction, reset_once)
        with pytest.raises(ToolError, match="reset, reprogrammed"):
            events(SCENARIO, engine)
        assert events(SCENARIO, engine) == events(SCENARIO, "native")


def test_a_board_unplugged_mid_run_is_an_error(rig):
    with BoardEngine(rig.board.port) as engine:
        engine.configure(Delays(9, 9, 9, 9, 9, 9), True)
        rig.to_host = lambda data: b""
        unplug = threading.Timer(0.1, rig.board.close)
        unplug.start()
        with pytest.raises(ToolError, match="unplugged"):
            engine.clock(0, 1, False)
        unplug.join()
        with pytest.raises(ToolError, match="unplugged"):
            events(SCENARIO, engine)


def test_after_a_request_of_unknown_fate_the_link_does_not_carry_on(rig):
    with closing(link.Link(rig.board.port)) as host:
        host.load(xysemi_settings(Delays(9, 9, 9, 9, 9, 9), True))
        rig.to_host, host._patience = lambda data: b"", 0.2
        with pytest.raises(ToolError, match="stopped answering"):
            host.clock(0, 1, False)
        rig.to_host = lambda data: data
        with pytest.raises(ToolError, match="state is unknown"):
            host.clock(0, 1, False)


def test_other_gateware_is_refused(rig, cli, monkeypatch):
    version = link.gateware_version()
    monkeypatch.setattr(link, "gateware_version", lambda: version ^ 1)
    status, out, err = cli("run", SCENARIO, "--engine", "board", "--port", rig.board.port)
    assert (status, out) == (2, "")
    assert f"version {version:08x}" in err
    assert "xbtwin fpga program" in err


def test_gateware_of_the_first_protocol_is_recognised(rig):
    """That gateware takes 14-byte requests, and answers with the sequence number in 13 bytes."""
    requests = Decoder(StructLayout({"sequence": 24, "rest": 36}))
    reply, replies = StructLayout({"sequence": 24, "rest": 30}), []

    def answer(received):
        replies.extend(encode(reply, sequence=each.sequence) for each in requests.feed(received))
        return b"\0"

    rig.to_board, rig.to_host = answer, lambda _: replies.pop() if replies else b""
    with pytest.raises(ToolError, match=r"from an older xbtwin.*xbtwin fpga program"):
        link.Link(rig.board.port, patience=1)


def test_a_silent_port_is_an_error(silent_port):
    with pytest.raises(ToolError, match="no answer"):
        link.Link(silent_port, patience=0.2)


@pytest.mark.parametrize("request_layout", [link.REQUEST, link.OLD_REQUEST], ids=["new", "old"])
def test_a_port_that_echoes_is_not_taken_for_a_board(rig, monkeypatch, request_layout):
    """Even from a number whose greeting ends in a zero, and so begins with a valid reply."""
    unlucky = next(n for n in range(1, 9999) if encode(request_layout, sequence=n)[-1] % 64 == 0)
    monkeypatch.setattr(link.secrets, "randbits", lambda _: unlucky - 1)
    echo = bytearray()
    rig.to_board = lambda data: echo.extend(data) or b"\0"
    rig.to_host = lambda data: bytes(echo.pop(0) for _ in range(len(echo)))
    with pytest.raises(ToolError, match="no answer"):
        link.Link(rig.board.port, patience=0.2)


def test_a_port_in_use_is_an_error(rig):
    with BoardEngine(rig.board.port), pytest.raises(ToolError, match="other program"):
        BoardEngine(rig.board.port)


@pytest.mark.parametrize("name", ["absent", "plain file", "."])
def test_a_path_that_is_no_port_is_an_error(cli, tmp_path, name):
    (tmp_path / "plain file").write_text("kept")
    status, out, err = cli("run", SCENARIO, "--engine", "board", "--port", tmp_path / name)
    assert (status, out) == (2, "")
    assert f"{tmp_path / name}: cannot be opened" in err
    assert "--port virtual" in err
    assert (tmp_path / "plain file").read_text() == "kept"
