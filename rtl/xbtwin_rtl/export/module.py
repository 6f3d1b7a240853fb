"""The protector as one flat Verilog module that reads like its Amaranth source.

Amaranth's own back end writes a netlist of numbered wires, which nobody could review. This printer
is not trusted: the proofs run on what it writes, and a test proves that equal to the netlist.
"""

import linecache
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amaranth import Const, Signal, Value
from amaranth.hdl._ast import Assign, Concat, Statement, Switch
from amaranth.lib import cdc, wiring

from ..timer import Timer
from .design import Block, Design
from .expression import Printer, terms

_COLUMNS = 100
_TITLES = {
    "": "Reset lasts until the synchronisers hold real levels.",
    "core": "The thermal latch and the outputs.",
    "charge": "The charge side. The first choice that applies wins.",
    "discharge": "The discharge side. The first choice that applies wins.",
}
_SYNCHRONISER = 'ASYNC_REG = "TRUE"'
#: ASYNC_REG is Vivado's. This is the same request to Quartus.
_QUARTUS_SYNCHRONISER = (
    'altera_attribute = "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS"'
)
#: A tool that extracts a state machine may encode it anew and drop the recovery from a corrupted
#: state. These forbid that, in Vivado and in Quartus. If it is extracted all the same, it is safe.
_SAFE_STATE = (
    'fsm_encoding = "none", fsm_safe_state = "reset_state", preserve, syn_encoding = "safe, user"'
)


#: A condition, or None for `else`, and the lines under it.
_Arm = tuple[str | None, list[str]]


class _Branch(NamedTuple):
    test: Value | None
    body: Sequence[Statement]
    src_loc: tuple[str, int]


def module_body(top: wiring.Component, vendor_attributes: bool = False) -> str:
    """The declarations and logic of `top`, to follow a header that declares its ports as wires."""
    design = Design(top)
    writer = _Writer(design)
    paragraphs = list(writer.declarations(vendor_attributes))
    synchronisers = [b for b in design.blocks if isinstance(b.source, cdc.FFSynchronizer)]
    merged = Block("", None, [], [statement for b in synchronisers for statement in b.sync])
    if synchronisers:
        paragraphs.append(["// Input synchronisers.", *writer.registers(merged)])
    for block in design.blocks:
        if not isinstance(block.source, cdc.FFSynchronizer) and (block.comb or block.sync):
            lines = [line for statement in block.comb for line in writer.wire(statement)]
            lines += writer.registers(block)
            ticked = "tick" in top.signature.members and block.name.startswith("t_")
            paragraphs.append([_title(block, ticked), *(p for line in lines for p in _fold(line))])
    paragraphs[:0] = writer.constants()  # last, when it is known which are used
    return "\n\n".join("\n".join(f"  {line}" for line in lines) for lines in paragraphs if lines)


def _fold(line: str) -> list[str]:
    """A long line, broken at its spaces. One with a rule's name beside it stays whole."""
    if len(line) + 2 <= _COLUMNS or "//" in line:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.wrap(line, _COLUMNS - 2, subsequent_indent=indent, break_long_words=False)


def _title(block: Block, ticked: bool) -> str:
    if isinstance(block.source, Timer):
        cycles = block.source.cycles
        length = f"{cycles} {'ticks' if ticked else 'edges'}"
        if not isinstance(cycles, int):
            length = "as its register says"
        return f"// {block.name}: {length}. It counts up to zero while its condition holds."
    if block.name in _TITLES:
        return f"// {_TITLES[block.name]}"
    return f"// {block.name}: {str(block.source.__doc__).splitlines()[0]}"


def _rules(node: Statement | Value | _Branch) -> str:
    """The rule names in the comment beside `node` in the Amaranth source, as a Verilog comment."""
    found = re.search(r"# ([CDT]\d+(?:, [CDT]\d+)*)", linecache.getline(*node.src_loc))
    return f"  // {found[1]}" if found else ""


def _branches(switch: Switch) -> list[_Branch]:
    """The conditions and bodies of the `If`, `Elif`s and `Else` that made `switch`."""
    tests = switch.test.parts if isinstance(switch.test, Concat) else (switch.test,)
    branches: list[_Branch] = []
    for index, (patterns, body, src_loc) in enumerate(switch.cases):
        if patterns not in (None, (("1" + "-" * index).rjust(len(tests), "-"),)):
            raise NotImplementedError(f"no Verilog for {switch!r}")
        branches.append(_Branch(None if patterns is None else tests[index], body, src_loc))
    return branches


def _range(signal: Signal) -> str:
    return "signed " * signal.shape().signed + (f"[{len(signal) - 1}:0] " * (len(signal) > 1))


def _choice(arms: Sequence[_Arm]) -> list[str]:
    """An `if` with its `else`s. A nested `if` gets a block, or it would take the next `else`."""
    lines = []
    brief = all(len(body) == 1 and not body[0].startswith("if ") for _, body in arms)
    for index, (test, body) in enumerate(arms):
        head = " ".join(["else"] * (index > 0) + [f"if ({test})"] * (test is not None))
        if brief:
            lines.append(f"{head} {body[0]}")
        else:
            lines += [f"{'end ' * (index > 0)}{head} begin", *(f"  {line}" for line in body)]
    return lines if brief else [*lines, "end"]


class _Writer:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._print = Printer(design)

    def constants(self) -> Iterator[list[str]]:
        named = sorted(self._print.constants.items(), key=lambda item: item[1].value)
        for width in sorted({len(value) for _, value in named}):
            yield [
                f"localparam [{width - 1}:0] {name} = {width}'d{value.value};"
                for name, value in named
                if len(value) == width
            ]

    def declarations(self, vendor_attributes: bool) -> Iterator[list[str]]:
        stages, registers, wires, starts, outputs = [], [], [], [], []

        def synchroniser(declaration: str) -> list[str]:
            if vendor_attributes:
                return [f"(* {_SYNCHRONISER},", f"   {_QUARTUS_SYNCHRONISER} *)", declaration]
            return [f"(* {_SYNCHRONISER} *) {declaration}"]

        for block in self._design.blocks:
            for signal in self._driven(block.comb):
                if signal not in self._design.ports:
                    wires.append(f"wire {_range(signal)}{self._design.name(signal)};")
            if isinstance(block.source, cdc.FFSynchronizer):
                names = ", ".join(map(self._design.name, self._driven(block.sync)))
                stages += synchroniser(f"reg {names};")
                continue
            for signal in self._driven(block.sync):
                name = self._register(signal)
                declaration = f"reg {_range(signal)}{name};"
                if block.reset is not None and self._design.name(block.reset) == "rst":
                    stages += synchroniser(declaration)  # of the release of reset
                elif vendor_attributes and block.name in _TITLES and self._design.enum(signal):
                    registers += [f"(* {_SAFE_STATE} *)", declaration]
                else:
                    registers.append(declaration)
                # iCE40 flip-flops power up low, so each one in a count's value would cost two
                # inverters. The core's counts need no such value, as the core starts in reset.
                if not (isinstance(block.source, Timer) and block.name.startswith("t_")):
                    starts.append(f"  {name} = {self._init(signal)};")
                if signal in self._design.ports:
                    outputs.append(f"assign {self._design.name(signal)} = {name};")
        yield from (stages, registers, wires, outputs)
        yield ["// An FPGA starts in reset. An ASIC needs `rst`.", "initial begin", *starts, "end"]

    def wire(self, statement: Statement) -> list[str]:
        """A combinational statement as a continuous assignment, which is never left unevaluated."""
        (signal,) = statement._lhs_signals()
        head = f"assign {self._design.name(signal)} ="
        if isinstance(statement, Assign):
            line = f"{head} {self._value(statement)};{_rules(statement)}"
            choices = terms(statement.rhs, "||")
            if len(line) + 2 <= _COLUMNS or len(choices) == 1:
                return [line]
            rows = [(self._print.plain(term).within("||"), _rules(term)) for term in choices]
            rows = [row for row in rows if row[0] != "1'd0"]
            ends = [" ||"] * (len(rows) - 1) + [";"]
            return [head, *(f"  {c}{end}{r}" for (c, r), end in zip(rows, ends, strict=True))]
        lines = [head]
        branches = _branches(statement)
        assert branches[-1].test is None, "a combinational If needs an Else"
        for branch in branches:
            test, (assign,), _ = branch
            if test is None:
                lines.append(f"  {self._value(assign)};")
                continue
            if self._design.constant(test) == 0:
                continue
            condition = f"  {self._print.plain(test).within('')}"
            choice = f"? {self._value(assign)} :{_rules(branch)}"
            fits = len(condition) + len(choice) + 3 <= _COLUMNS
            lines += [f"{condition} {choice}"] if fits else [condition, f"    {choice}"]
        return lines

    def registers(self, block: Block) -> list[str]:
        statements = list(block.sync)
        resettable = [signal for signal in self._driven(statements) if not signal.reset_less]
        if not resettable:
            return self._always([(None, self._statements(statements))]) if statements else []
        assert len(resettable) == len(self._driven(statements))
        resets = ["rst" if block.reset is None else self._design.name(block.reset)]
        edges = "" if block.reset is None else f" or posedge {resets[0]}"
        if len(statements) > 1 and self._is_reset(statements[-1], len(resettable)):
            resets.append(self._print.plain(statements.pop().test).code)
        clear = [f"{self._register(signal)} <= {self._init(signal)};" for signal in resettable]
        # Synthesis recognises an asynchronous reset only as a condition of its own.
        arms: list[_Arm] = [(test, clear) for test in (resets if edges else [" || ".join(resets)])]
        logic = self._only_arms(statements)
        if not edges and [test for test, _ in logic] == ["tick"]:
            # An iCE40 flip-flop resets only while it is enabled. Written that way round, the whole
            # core shares one enable, which saves a dozen cells.
            ((_, body, _),) = _branches(statements[0])
            enable = " || ".join(["tick", *resets])
            return self._always([(enable, _choice([*arms, *self._only_arms(body)]))])
        return self._always([*arms, *logic], edges)

    def _only_arms(self, statements: Sequence[Statement]) -> list[_Arm]:
        """What follows the reset in an `if`: a lone choice goes on as `else if`."""
        if len(statements) == 1 and isinstance(statements[0], Switch):
            return self._arms(statements[0])
        return [(None, self._statements(statements))]

    def _is_reset(self, statement: Statement, registers: int) -> bool:
        """Whether `statement` is what `ResetInserter` appends: it restores every register."""
        if not isinstance(statement, Switch) or len(statement.cases) != 1:
            return False
        body = _branches(statement)[0].body
        return len(body) == registers and all(
            isinstance(s, Assign) and isinstance(s.rhs, Const) and s.rhs.value == s.lhs.init
            for s in body
        )

    def _arms(self, switch: Switch) -> list[_Arm]:
        return [
            (None if test is None else self._print.plain(test).code, self._statements(body))
            for test, body, _ in _branches(switch)
        ]

    def _statements(self, statements: Sequence[Statement]) -> list[str]:
        lines = []
        for statement in statements:
            if isinstance(statement, Assign):
                lines.append(f"{self._register(statement.lhs)} <= {self._value(statement)};")
            else:
                lines += _choice(self._arms(statement))
        return lines

    @staticmethod
    def _always(arms: Sequence[_Arm], edges: str = "") -> list[str]:
        if arms[0][0] is None:
            return ["always @(posedge clk) begin", *(f"  {line}" for line in arms[0][1]), "end"]
        return [f"always @(posedge clk{edges})", *(f"  {line}" for line in _choice(arms))]

    def _driven(self, statements: Sequence[Statement]) -> list[Signal]:
        """In order of their names, as a `SignalSet`'s order depends on what was built before."""
        signals = {self._design.name(s): s for each in statements for s in each._lhs_signals()}
        return [signals[name] for name in sorted(signals)]

    def _register(self, signal: Signal) -> str:
        return self._design.name(signal) + "_reg" * (signal in self._design.ports)

    def _init(self, signal: Signal) -> str:
        return self._print.sized(Const(signal.init), signal).code

    def _value(self, assign: Assign) -> str:
        return self._print.sized(assign.rhs, assign.lhs).code
