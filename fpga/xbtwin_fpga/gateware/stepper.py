"""In the loop: a core that moves only when the host asks, and once for each request."""

import functools
import hashlib

from amaranth import Cat, EnableInserter, Module, ResetInserter, Signal
from amaranth.back import rtlil
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from xbtwin_rtl.core import Core
from xbtwin_rtl.ports import CAUSE_SHIFT, RESET_SHIFT, drive, output_word
from xbtwin_rtl.settings import SETTINGS

from ..protocol import REPLY, REQUEST, STEP, STEPPED, VERSION_BITS, Command
from .status import STATUS, status_of


@functools.cache
def gateware_version() -> int:
    """A hash of the stepper's logic and its core's, so that any change gives a new version."""
    logic = rtlil.convert(Stepper(version=0, identity=0), emit_src=False)
    return int(hashlib.sha256(logic.encode()).hexdigest(), 16) % 2**VERSION_BITS


class Stepper(wiring.Component):
    """Carries out requests in sequence. A repeat of the last gets the same reply and does nothing.

    After power-up there is no session, and everything but `HELLO` is refused: a board that has
    lost its core's state cannot continue a run.
    """

    def __init__(self, version: int, identity: int) -> None:
        self._version, self._identity = version, identity
        super().__init__(
            {
                "requests": In(stream.Signature(REQUEST)),
                "replies": Out(stream.Signature(REPLY)),
                "status": Out(STATUS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        request, reply = self.requests.payload, self.replies.payload
        step, stepped = Signal(STEP), Signal(STEPPED)
        sequence, given = Signal.like(request.sequence), Signal.like(step.edges)
        edge, in_session = Signal(), Signal()
        command, settings = Signal.like(request.command), Signal(SETTINGS)

        core = Core(explain=True)
        m.submodules.core = EnableInserter(edge)(ResetInserter(step.inputs[RESET_SHIFT])(core))
        levels = output_word(core)[: CAUSE_SHIFT - 1]  # the controls and `state`
        before = Signal.like(levels)
        m.d.comb += [getattr(core, name).eq(settings[name]) for name in SETTINGS.members]
        m.d.comb += [
            *drive(core, step.inputs),
            stepped.outputs.eq(output_word(core)),
            stepped.edges.eq(given),
            reply.sequence.eq(sequence),
            reply.refused.eq(~in_session),
            reply.result.eq(stepped),
            self.status.eq(status_of(core)),
        ]
        with m.If(command == Command.HELLO):
            m.d.comb += reply.result.eq(self._version)
        with m.Elif(command == Command.IDENTIFY):
            m.d.comb += reply.result.eq(self._identity)

        with m.FSM():
            with m.State("wait"):
                m.d.comb += self.requests.ready.eq(1)
                with m.If(self.requests.valid):
                    m.next = "reply"
                    m.d.sync += sequence.eq(request.sequence)
                    is_next = request.sequence == (sequence + 1)[: len(sequence)]
                    with m.If(request.command == Command.HELLO):
                        m.d.sync += [in_session.eq(1), command.eq(request.command)]
                    with m.Elif(in_session & is_next):
                        m.d.sync += command.eq(request.command)
                        with m.If(request.command == Command.SET):
                            shifted = Cat(settings, request.argument)[-SETTINGS.size :]
                            m.d.sync += settings.eq(shifted)
                        with m.If(request.command == Command.CLOCK):
                            m.d.sync += [step.eq(request.argument), given.eq(0)]
                            m.d.sync += before.eq(levels)
                            m.next = "clock"
                    with m.Elif(request.sequence != sequence):
                        m.d.sync += in_session.eq(0)
            with m.State("clock"):
                settled = step.until_idle & core.idle & (given != 0)
                with m.If((given == step.edges) | (levels != before) | settled):
                    m.next = "reply"
                with m.Else():
                    m.d.comb += edge.eq(1)
                    m.d.sync += given.eq(given + 1)
            with m.State("reply"):
                m.d.comb += self.replies.valid.eq(1)
                with m.If(self.replies.ready):
                    m.next = "wait"
        return m
