"""The `native` engine: the core's Verilog, compiled by Verilator into a cached shared library."""

import ctypes
import functools
import hashlib
from pathlib import Path

from xbtwin_fpga import verilator
from xbtwin_fpga.cache import cached_folder
from xbtwin_rtl.errors import ToolError
from xbtwin_rtl.ports import CAUSE, CONTROLS, INPUT_BIT, OUTPUT_WIDTH, REPLY_SHIFT, STATE_SHIFT
from xbtwin_rtl.settings import SETTINGS, Settings, settings_word

from ..progress import announce
from .base import Clocking, Engine

_HARNESS = Path(__file__).with_suffix(".cpp")
#: Verilator keeps a wide port in 32-bit words.
_SETTINGS_BYTES = 4 * -(-SETTINGS.size // 32)
#: The state after this many edges of preparation is kept, for this many preparations.
_WORTH_KEEPING, _MOST_KEPT = 500, 32


def _wrapper(core: str) -> str:
    """A top level that packs the core's ports into the words of `xbtwin_rtl.ports`.

    The inputs are latched by `load`. Otherwise Verilator would work out all that depends on them
    at every `eval`, in case they had changed, which is half of the time.
    """
    inputs, settings = f"[{len(INPUT_BIT) - 1}:0]", f"[{SETTINGS.size - 1}:0]"
    pins = [f".{name}(settings_held[{field.offset}+:{field.width}])" for name, field in SETTINGS]
    pins += [f".{name}(inputs_held[{bit}])" for bit, name in enumerate(INPUT_BIT)]
    pins += [f".{name}(levels[{bit}])" for bit, name in enumerate(CONTROLS)]
    pins += [f".state(levels[{STATE_SHIFT}+:4])", ".idle(idle)", ".cause(cause)", ".clk(clk)"]
    return f"""
module words(input clk, load, input {inputs} inputs, input {settings} settings, output idle,
             output [{STATE_SHIFT + 3}:0] levels, output [{OUTPUT_WIDTH - 1}:0] outputs);
  reg {inputs} inputs_held;
  reg {settings} settings_held;
  wire [{CAUSE.size - 1}:0] cause;
  always @(posedge load) inputs_held <= inputs;
  always @(posedge load) settings_held <= settings;
  assign outputs = {{cause, idle, levels}};
  {core} core({", ".join(pins)});
endmodule
"""


def _build(folder: Path) -> None:
    from xbtwin_rtl.verilog import SIMULATION_TOP, simulation_verilog

    if not verilator.missing_tool():  # which `build_library` reports
        announce("Compiling the core with Verilator (first run only)")
    sources = [simulation_verilog(), _wrapper(SIMULATION_TOP)]
    verilator.build_library(sources, "words", _HARNESS, folder)


def _built() -> Path:
    return cached_folder("native", [*verilator.build_key(), _HARNESS, Path(__file__)], _build)


def compiled_core() -> bytes:
    """The shared library, for a `NativeEngine` on a machine that cannot build it."""
    return (_built() / verilator.LIBRARY).read_bytes()


def _received(core: bytes) -> Path:
    def store(folder: Path) -> None:
        (folder / verilator.LIBRARY).write_bytes(core)

    return cached_folder("received", [hashlib.sha256(core).hexdigest()], store)


@functools.cache
def _library(core: bytes | None) -> ctypes.CDLL:
    folder = _built() if core is None else _received(core)
    try:
        library = ctypes.CDLL(str(folder / verilator.LIBRARY))
    except OSError as error:
        raise ToolError(f"the compiled core does not load ({error}). Delete {folder}.") from error
    library.xb_open.restype = ctypes.c_void_p
    library.xb_state.argtypes, library.xb_state.restype = [ctypes.c_void_p], ctypes.c_void_p
    library.xb_close.argtypes = [ctypes.c_void_p]
    library.xb_load.argtypes = [ctypes.c_void_p, ctypes.c_char_p]
    library.xb_clock.argtypes = [ctypes.c_void_p, *[ctypes.c_int64] * 3]
    library.xb_clock.restype = ctypes.c_int64
    return library


class NativeEngine(Engine):
    name = "native"

    def __init__(self, core: bytes | None = None) -> None:
        """`core` is what `compiled_core` gave elsewhere. By default it is built here."""
        self._library = _library(core)
        self._handle = self._library.xb_open()
        address = ctypes.cast(self._library.xb_clock, ctypes.c_void_p).value
        self.entry_point = (address or 0, self._handle)
        self._prepared: dict[object, tuple[bytes, int]] = {}

    def _core(self) -> int:
        if self._handle is None:
            raise ToolError("the native engine is closed. Open another.")
        return int(self._handle)

    def load(self, settings: Settings) -> None:
        self._library.xb_load(
            self._core(), settings_word(settings).to_bytes(_SETTINGS_BYTES, "little")
        )

    def prepare(self, settings: Settings, clocking: Clocking) -> int:
        """A run is continued many times from one state, and reaching it may take a long delay."""
        if sum(edges for _, edges in clocking) < _WORTH_KEEPING:
            return super().prepare(settings, clocking)
        key, state = (*settings.values(), clocking), self._library.xb_state(self._core())
        if key not in self._prepared:
            outputs = super().prepare(settings, clocking)
            if len(self._prepared) >= _MOST_KEPT:
                self._prepared.clear()
            self._prepared[key] = ctypes.string_at(state, self._library.xb_state_size()), outputs
        saved, outputs = self._prepared[key]
        ctypes.memmove(state, saved, len(saved))
        return outputs

    def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        reply = self._library.xb_clock(self._core(), inputs, edges, until_idle)
        return divmod(reply, 1 << REPLY_SHIFT)

    def close(self) -> None:
        self._library.xb_close(self._handle)
        self._handle, self.entry_point = None, (0, 0)
