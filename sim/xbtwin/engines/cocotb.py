"""The core's Verilog under cocotb, on Verilator or Icarus, in a child process."""

import inspect
import multiprocessing
import shutil
import weakref
from pathlib import Path
from typing import Any

from xbtwin_fpga.cache import cached_folder, source_key
from xbtwin_fpga.verilator import build_key
from xbtwin_rtl.errors import ToolError
from xbtwin_rtl.settings import Settings
from xbtwin_rtl.verilog import SIMULATION_TOP, simulation_verilog

from ..hdlsim.design import Design
from ..hdlsim.simulation import Simulation, build, choose_simulator
from ..progress import announce
from .base import Engine


class CocotbEngine(Engine):
    """One simulator, which serves every run until `close`.

    `simulator` is "verilator" or "icarus". None takes the first that this machine can run.
    """

    name = "cocotb"

    def __init__(self, simulator: str | None = None) -> None:
        self.simulator = choose_simulator(simulator)
        built = _built_core(self.simulator)
        self._configuration: Settings | None = None
        self._pipe, theirs = multiprocessing.Pipe()
        with theirs:
            self._simulation = Simulation(
                self.simulator,
                built,
                SIMULATION_TOP,
                "xbtwin.hdlsim.server",
                {"XBTWIN_PIPE": str(theirs.fileno())},
                [theirs.fileno()],
            )
        self._stop = weakref.finalize(self, self._simulation.close)
        self._exchange(None)

    def load(self, settings: Settings) -> None:
        self._configuration = dict(settings)  # it travels with the next request

    def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        configuration, self._configuration = self._configuration, None
        return self._exchange((configuration, (inputs, edges, until_idle)))

    def close(self) -> None:
        self._stop()
        self._pipe.close()

    def _exchange(self, request: object) -> Any:
        """Send `request`, unless it is None, and wait for the simulator's reply."""
        if self._pipe.closed:
            raise ToolError("the cocotb engine has been closed or interrupted. Open another.")
        try:
            if request is not None:
                self._pipe.send(request)
            return self._pipe.recv()
        except (EOFError, OSError):
            failure = self._simulation.failure(f"{self.simulator} stopped unexpectedly")
            self.close()
            raise failure from None
        except BaseException:  # such as Ctrl-C: the late reply would be taken for the next one
            self.close()
            raise


def _built_core(simulator: str) -> Path:
    def make(folder: Path) -> None:
        announce(f"Compiling the core for cocotb on {simulator} (first use only)", None)
        source = folder / "core.v"
        source.write_text(simulation_verilog(), encoding="utf-8")
        build(simulator, Design([source], SIMULATION_TOP), folder)

    if simulator == "verilator":
        from ..hdlsim.verilate import program_key

        tools = program_key()
    else:
        # Icarus's output holds the paths of its own modules, and suits one version only.
        compiler = str(shutil.which("iverilog"))
        tools = [compiler, Path(compiler)]
    recipe = source_key(Path(inspect.getfile(build)).parent)
    return cached_folder(f"cocotb-{simulator}", [*build_key(), *recipe, *tools], make)
