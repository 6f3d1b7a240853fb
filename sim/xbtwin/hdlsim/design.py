"""What a simulator is asked to compile."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xbtwin_rtl.errors import InputError

#: For sources that set none.
TIMESCALE = "1ns/1ps"
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")


@dataclass(frozen=True)
class Design:
    """Verilog or SystemVerilog files, their top module, and values for its parameters."""

    sources: Sequence[Path]
    top: str
    parameters: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.sources:
            raise InputError("sources: there are none. Name the design's Verilog files.")
        for source in self.sources:
            if not (source.is_file() and os.access(source, os.R_OK)):
                raise InputError(f"{source}: not a readable file. Name a Verilog source file.")
        for name in (self.top, *self.parameters):
            if not _IDENTIFIER.fullmatch(name):
                raise InputError(f"{name!r} is not a Verilog name. Spell it as in the source.")

    @property
    def files(self) -> list[str]:
        return [str(source.absolute()) for source in self.sources]

    @property
    def includes(self) -> list[str]:
        """The sources' folders, in which an `include is looked for."""
        return list(dict.fromkeys(str(source.absolute().parent) for source in self.sources))
