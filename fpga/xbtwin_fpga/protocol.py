"""The frames between host and board. Both ends are built from these definitions.

A frame is a fixed number of six-bit symbols, lowest bits first, then their CRC, highest bits first.
Its first byte is 0b11xxxxxx and the others are 0b10xxxxxx, so a receiver finds the next frame after
any damage, and the board's ASCII event lines can share the wire.
"""

import enum

from amaranth.lib import data
from amaranth.lib.crc.catalog import CRC24_OPENPGP

from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_WIDTH
from xbtwin_rtl.settings import SETTINGS

#: The board's oscillator, in hertz.
CLOCK = 12_000_000
BAUD = 3_000_000

SYMBOL_BITS = 6
FIRST, LATER = 0b11, 0b10
CRC = CRC24_OPENPGP(data_width=SYMBOL_BITS)
CRC_SYMBOLS = CRC24_OPENPGP.crc_width // SYMBOL_BITS
_SYMBOL_MASK = 2**SYMBOL_BITS - 1

SEQUENCE_BITS = 24
#: Of the gateware's version, and of a bitstream's identity.
VERSION_BITS = 32
#: These two are fixed, and wider than today's core needs. The frames then keep their length when
#: the core grows, so a board with other gateware can still tell the host its version.
ARGUMENT_BITS, _RESULT_BITS = 50, 47
_EDGE_BITS = 16
#: The most that one request can ask for.
MAX_EDGES = 2**_EDGE_BITS - 1


class Command(enum.IntEnum):
    HELLO = 0  #: Start a session at this sequence number. The result is the gateware's version.
    CLOCK = 1  #: As `Engine.clock`: the argument is `STEP` and the result `STEPPED`.
    SET = 2  #: Shift the argument into the top of the core's settings. See `setting_arguments`.
    IDENTIFY = 3  #: The result is the identity of the bitstream that the board is running.


def _frames(argument: int, result: int) -> tuple[data.Layout, data.Layout]:
    """`refused` means that the request was neither the session's next nor a repeat of its last."""
    return (
        data.StructLayout({"sequence": SEQUENCE_BITS, "command": 4, "argument": argument}),
        data.StructLayout({"sequence": SEQUENCE_BITS, "refused": 1, "result": result}),
    )


REQUEST, REPLY = _frames(ARGUMENT_BITS, _RESULT_BITS)
#: The shorter frames of the first protocol. The host uses them only to recognise old gateware.
OLD_REQUEST, OLD_REPLY = _frames(32, 29)

STEP = data.StructLayout({"edges": _EDGE_BITS, "until_idle": 1, "inputs": len(INPUT_BIT)})
STEPPED = data.StructLayout({"edges": _EDGE_BITS, "outputs": OUTPUT_WIDTH})
assert STEP.size <= ARGUMENT_BITS and STEPPED.size <= _RESULT_BITS, "the core outgrew the frames"


def setting_arguments(settings: int) -> list[int]:
    """The arguments of the `SET` requests that, in this order, load the bits of `SETTINGS`."""
    padding = -SETTINGS.size % ARGUMENT_BITS
    shifts = range(0, SETTINGS.size + padding, ARGUMENT_BITS)
    return [(settings << padding >> shift) % 2**ARGUMENT_BITS for shift in shifts]


def payload_symbols(layout: data.Layout) -> int:
    return -(-layout.size // SYMBOL_BITS)


def pack(layout: data.Layout, **fields: int) -> int:
    """The bits of `layout` with these fields, each of which must fit."""
    for name, value in fields.items():
        if not 0 <= value < 2 ** layout[name].width:
            raise ValueError(f"{name} = {value} does not fit {layout[name].width} bits")
    return sum(value << layout[name].offset for name, value in fields.items())


def encode(layout: data.Layout, **fields: int) -> bytes:
    """The frame that carries these fields."""
    bits = pack(layout, **fields)
    symbols = [bits >> SYMBOL_BITS * n & _SYMBOL_MASK for n in range(payload_symbols(layout))]
    crc = CRC.compute(symbols)
    symbols += [crc >> SYMBOL_BITS * n & _SYMBOL_MASK for n in reversed(range(CRC_SYMBOLS))]
    return bytes((LATER if n else FIRST) << SYMBOL_BITS | s for n, s in enumerate(symbols))


class Decoder:
    """Picks the intact frames of one layout out of a stream of bytes."""

    def __init__(self, layout: data.Layout) -> None:
        self._layout = layout
        self._symbols: list[int] = []

    def feed(self, received: bytes) -> list[data.Const]:
        """The frames that these bytes complete."""
        frames, length = [], payload_symbols(self._layout)
        for byte in received:
            if byte >> SYMBOL_BITS == FIRST:
                self._symbols = [byte & _SYMBOL_MASK]
            elif byte >> SYMBOL_BITS == LATER and self._symbols:
                self._symbols.append(byte & _SYMBOL_MASK)
            if len(self._symbols) == length + CRC_SYMBOLS:
                if CRC.compute(self._symbols) == 0:  # the CRC of a message and its own CRC
                    bits = sum(s << SYMBOL_BITS * n for n, s in enumerate(self._symbols[:length]))
                    frames.append(self._layout.from_bits(bits % 2**self._layout.size))
                self._symbols = []
        return frames
