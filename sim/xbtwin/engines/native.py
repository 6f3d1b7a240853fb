"""The `native` engine: the core's Verilog, compiled by Verilator into a cached shared library."""

import ctypes
import functools
import hashlib
from pathlib import Path

from xbtwin_fpga import verilator
from xbtwin_fpga.cache import cached_folder
from xbtwin_rtl.delays import DELAY_WIDTH, Delays
from xbtwin_rtl.errors import ToolError
from xbtwin_rtl.ports import CONTROLS, INPUT_BIT, STATE_SHIFT

from ..progress import announce
from .base import Engine

_HARNESS = Path(__file__).with_suffix(".cpp")


def _wrapper(core: str) -> str:
    """A top level that packs the core's ports into the words of `xbtwin_rtl.ports`.

    The inputs are latched by `load`. Otherwise Verilator would work out all that depends on them
    at every `eval`, in case they had changed, which is half of the time.
    """
    widths = {"inputs": len(INPUT_BIT), "self_recovery": 1}
    widths |= dict.fromkeys(Delays._fields, DELAY_WIDTH)
    pins = [f".{name}({name}_held)" for name in widths if name != "inputs"]
    pins += [f".{name}(inputs_held[{bit}])" for bit, name in enumerate(INPUT_BIT)]
    pins += [f".{name}(outputs[{bit}])" for bit, name in enumerate(CONTROLS)]
    pins += [f".state(outputs[{STATE_SHIFT + 3}:{STATE_SHIFT}])", ".idle(idle)", ".clk(clk)"]
    ports = "".join(f"input [{width - 1}:0] {name}, " for name, width in widths.items())
    latches = "".join(
        f"  reg [{width - 1}:0] {name}_held; always @(posedge load) {name}_held <= {name};\n"
        for name, width in widths.items()
    )
    return (
        f"module words(input clk, load, {ports}\n"
        f"  output idle, output [{STATE_SHIFT + 3}:0] outputs);\n"
        f"{latches}  {core} core({', '.join(pins)});\n"
        "endmodule\n"
    )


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
    library.xb_close.argtypes = [ctypes.c_void_p]
    library.xb_configure.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int]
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

    def _core(self) -> int:
        if self._handle is None:
            raise ToolError("the native engine is closed. Open another.")
        return int(self._handle)

    def configure(self, delays: Delays[int], self_recovery: bool) -> None:
        words = (ctypes.c_uint32 * len(delays))(*delays)
        self._library.xb_configure(self._core(), words, self_recovery)

    def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        return divmod(self._library.xb_clock(self._core(), inputs, edges, until_idle), 1 << 16)

    def close(self) -> None:
        self._library.xb_close(self._handle)
        self._handle, self.entry_point = None, (0, 0)
