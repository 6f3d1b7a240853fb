"""What a simulator is asked to compile."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xbtwin_rtl.errors import InputError

#: For sources that set none.
TIMESCALE = "1ns/1ps"
_LANGUAGES = {".v": "Verilog", ".sv": "Verilog", ".vhd": "VHDL", ".vhdl": "VHDL"}
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")


@dataclass(frozen=True)
class Design:
    """Verilog or VHDL files, their top module or entity, and its parameters or generics."""

    sources: Sequence[Path]
    top: str
    parameters: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.sources:
            raise InputError("sources: there are none. Name the design's source files.")
        for source in self.sources:
            if not (source.is_file() and os.access(source, os.R_OK)):
                raise InputError(
                    f"{source}: not a readable file. Name a Verilog or VHDL source file."
                )
        for name in (self.top, *self.parameters):
            if not _IDENTIFIER.fullmatch(name):
                raise InputError(
                    f"{name!r} is not a Verilog or VHDL name. Write it as in the source."
                )

    @property
    def language(self) -> str | None:
        """Either "Verilog" or "VHDL", from the files' endings. None if they do not say."""
        found = {_LANGUAGES.get(source.suffix.lower()) for source in self.sources} - {None}
        if len(found) > 1:
            raise InputError(
                "sources: there are both Verilog and VHDL files, and no supported simulator can "
                "mix them. Give a design in one language."
            )
        return next(iter(found), None)

    @property
    def files(self) -> list[str]:
        return [str(source.absolute()) for source in self.sources]

    @property
    def includes(self) -> list[str]:
        """The sources' folders, in which an `include is looked for."""
        return list(dict.fromkeys(str(source.absolute().parent) for source in self.sources))
