"""The ways to clock the core, and the one loop that closes it around the analog model."""

import logging

from xbtwin_rtl.errors import InputError, ToolError, suggest

from .base import Engine

ENGINES = ("native", "amaranth", "cocotb", "board")


def open_engine(
    name: str | None = None, *, simulator: str | None = None, port: str | None = None
) -> Engine:
    """Start an engine, which runs the RTL. Close it, or use it in a `with` block.

    Parameters
    ----------
    name
        "native", "amaranth", "cocotb" or "board". None means "native". If that cannot be built,
        None means "amaranth", and a warning is logged.
    simulator
        For the cocotb engine: "verilator" or "icarus".
    port
        For the board engine: "auto", "virtual" or a serial device.
    """
    if port is not None and name != "board":
        raise InputError("`port` is for the board engine. Add `engine` board.")
    if simulator is not None and name != "cocotb":
        raise InputError("`simulator` is for the cocotb engine. Add `engine` cocotb.")
    match name:
        case None:
            try:
                return open_engine("native")
            except ToolError as error:
                logging.getLogger("xbtwin").warning("using the slower amaranth engine: %s", error)
                return open_engine("amaranth")
        case "native":
            from .kernel import while_compiling
            from .native import NativeEngine

            return while_compiling(NativeEngine)
        case "amaranth":
            from .amaranth import AmaranthEngine

            return AmaranthEngine()
        case "cocotb":
            from .cocotb import CocotbEngine

            return CocotbEngine(simulator)
        case "board":
            if port is None:
                raise InputError(
                    "the board engine needs `port` auto, `port` virtual or `port` DEVICE."
                )
            from .board import BoardEngine

            return BoardEngine(port)
    raise InputError(f"unknown engine {name!r}. {suggest(name, ENGINES)}")
