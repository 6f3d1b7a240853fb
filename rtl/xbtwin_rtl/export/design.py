"""An Amaranth component, flattened: its blocks of logic, and one name for each live net."""

from collections.abc import Iterable, Iterator
from enum import EnumType
from typing import Any, NamedTuple

from amaranth import ClockSignal, Const, Fragment, ResetSignal, Signal, Value
from amaranth.hdl._ast import Assign, Concat, Operator, SignalDict, SignalSet, Statement, Switch
from amaranth.lib import wiring


class Block(NamedTuple):
    """The statements of one Amaranth module. `source` is the object that made them."""

    name: str
    source: object
    comb: list[Statement]
    sync: list[Statement]
    #: The asynchronous reset of `sync`. Without one, `rst` resets it on an edge.
    reset: Signal | None = None


def _assignments(statements: Iterable[Statement]) -> Iterator[tuple[Assign, list[Value]]]:
    """Each assignment, with its value and the conditions around it."""
    for statement in statements:
        if isinstance(statement, Assign):
            yield statement, [statement.rhs]
            continue
        for _, body, _ in statement.cases:
            for assignment, read in _assignments(body):
                yield assignment, [*read, statement.test]


class Design:
    """Plain connections vanish: a net goes by its port's name, or else by its driver's."""

    def __init__(self, top: wiring.Component) -> None:
        self._names = SignalDict()
        self._enums = SignalDict()
        self._sources = SignalDict()
        self._rst = Signal(name="rst")
        self._names[self._rst] = "rst"
        self._resets: dict[str, Signal | None] = {"sync": None}
        blocks = list(self._flatten("", Fragment.get(top, None)))

        ports = [Value.cast(value) for _, _, value in top.signature.flatten(top)]
        for port in ports:
            self._names[self.net(port)] = port.name
        self.ports = SignalSet(map(self.net, ports))

        self._constants = SignalDict()
        wires = [each for block in blocks for each in block.comb if isinstance(each, Assign)]
        known = -1
        while known < len(self._constants):
            known = len(self._constants)
            for wire in wires:
                level = self.constant(wire.rhs)
                if level is not None and len(wire.lhs) == 1 and wire.lhs not in self.ports:
                    self._constants[wire.lhs] = level

        resets = (self.net(block.reset) for block in blocks if block.reset is not None)
        self.live = SignalSet([*self.ports, *resets])
        assignments = [each for block in blocks for each in _assignments(block.comb + block.sync)]
        size = 0
        while size < len(self.live):
            size = len(self.live)
            for assignment, read in assignments:
                if self._matters(assignment):
                    self.live |= SignalSet(net for value in read for net in self._reads(value))
        self.blocks = [
            block._replace(comb=self._pruned(block.comb), sync=self._pruned(block.sync))
            for block in blocks
        ]
        names = [self.name(signal) for signal in self.live]
        assert len(set(names)) == len(names), "two nets have one name"

    def net(self, signal: Signal) -> Signal:
        """The signal that drives `signal` through plain connections."""
        while signal in self._sources:
            signal = self._sources[signal]
        return signal

    def name(self, signal: Signal) -> str:
        return self._names[self.net(signal)]

    def enum(self, value: Value) -> Any:
        """The enumeration that `value` holds, or None."""
        return self._enums.get(self.net(value)) if isinstance(value, Signal) else None

    def constant(self, value: Value) -> int | None:
        """The level of a one-bit `value` that never changes, as under an option that is off."""
        match value:
            case Const() if len(value) == 1:
                return int(value.value != 0)
            case Signal():
                return self._constants.get(self.net(value))
            case Operator(operator="~" | "b", operands=[operand]) if len(operand) == 1:
                level = self.constant(operand)
                return None if level is None else level ^ (value.operator == "~")
            case Operator(operator="&" | "|") if len(value) == 1:
                levels, ruling = set(map(self.constant, value.operands)), int(value.operator == "|")
                return ruling if ruling in levels else None if None in levels else 1 - ruling
        return None

    def _reads(self, value: Value) -> Iterator[Signal]:
        """The nets on which `value` really depends."""
        if self.constant(value) is not None:
            return
        if isinstance(value, Operator | Concat):
            for part in value.operands if isinstance(value, Operator) else value.parts:
                yield from self._reads(part)
        else:
            yield from map(self.net, value._rhs_signals())

    def _matters(self, statement: Statement) -> bool:
        return any(signal in self.live for signal in statement._lhs_signals())

    def _pruned(self, statements: Iterable[Statement]) -> list[Statement]:
        """`statements` without the assignments that no output depends on."""
        kept = []
        for statement in filter(self._matters, statements):
            if isinstance(statement, Switch):
                cases = [(keys, self._pruned(body), at) for keys, body, at in statement.cases]
                statement = Switch(statement.test, cases, src_loc=statement.src_loc)
            kept.append(statement)
        return kept

    def _flatten(self, name: str, fragment: Fragment) -> Iterator[Block]:
        prefix = f"{name}_" if name else ""
        source = fragment.origins[0]
        source = getattr(source, "_elaboratable_", source)  # inside `ResetInserter` and its like
        if isinstance(source, wiring.Component):
            for _, member, value in source.signature.flatten(source):
                signal = Value.cast(value)
                self._names[signal] = prefix + signal.name
                if isinstance(member.shape, EnumType):
                    self._enums[signal] = member.shape

        for domain in fragment.domains.values():
            assert domain.async_reset, "another domain differs from sync only by its reset"
            self._resets[domain.name] = domain.rst
        (clocked,) = fragment.statements.keys() - {"comb"} or {"sync"}
        comb, sync = (list(fragment.statements.get(domain, ())) for domain in ("comb", clocked))
        for statement in comb + sync:
            for signal in statement._lhs_signals():
                self._names.setdefault(signal, prefix + signal.name)
        logic = [statement for statement in comb if not self._connect(statement)]
        yield Block(name, source, logic, sync, self._resets[clocked])
        for child, child_name, _ in fragment.subfragments:
            yield from self._flatten(child_name, child)

    def _connect(self, statement: Statement) -> bool:
        """If `statement` only joins signals, record that."""
        if not isinstance(statement, Assign):
            return False
        if isinstance(statement.rhs, ClockSignal | ResetSignal):
            if isinstance(statement.rhs, ResetSignal):
                self._sources[statement.lhs] = self._rst
            return True
        sinks, sources = (
            side.parts if isinstance(side, Concat) else (side,)
            for side in (statement.lhs, statement.rhs)
        )
        if not all(isinstance(part, Signal) for part in (*sinks, *sources)):
            return False
        if [sink.shape() for sink in sinks] != [source.shape() for source in sources]:
            return False
        self._sources.update(zip(sinks, sources, strict=True))
        return True
