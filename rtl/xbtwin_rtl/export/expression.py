"""Amaranth expressions as Verilog-2005 in which every width is explicit.

This knows only what the protector uses, and refuses the rest. It reads Amaranth's private syntax
tree, which the pinned version holds still.
"""

from typing import NamedTuple

from amaranth import Const, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Slice, SwitchValue

from .design import Design

_SYMBOLS = {"&": "&&", "|": "||", "r|": "||", "r&": "&&"}
#: Operators whose low bits depend only on their operands' low bits.
_MODULAR = ("+", "-", "*", "&", "|")
_ORDERS = ("<", "<=", ">", ">=")


class Text(NamedTuple):
    """Verilog, and its outermost binary operator, if any."""

    code: str
    operator: str = ""

    def within(self, operator: str) -> str:
        return self.code if self.operator in ("", operator) else f"({self.code})"


_FALSE, _TRUE = Text("1'd0"), Text("1'd1")


def terms(value: Value, symbol: str) -> list[Value]:
    """The operands of a run of one-bit `&&` or `||`; only `value`, if it is no such run."""
    if isinstance(value, Operator) and len(value) == 1 and _SYMBOLS.get(value.operator) == symbol:
        operands = value.operands
        if len(operands) == 1:
            operands = operands[0].parts if isinstance(operands[0], Concat) else ()
        if operands and all(len(operand) == 1 for operand in operands):
            return [term for operand in operands for term in terms(operand, symbol)]
    return [value]


class Printer:
    """Prints expressions over the signals of `design`."""

    def __init__(self, design: Design) -> None:
        self._design = design
        #: The named constants printed so far.
        self.constants: dict[str, Const] = {}

    def sized(self, value: Value, like: Value) -> Text:
        """`value` as wide as `like`. A constant takes its name from `like`'s enumeration."""
        width = len(like)
        if isinstance(value, Const):
            number = Const(value.value, like.shape()).value
            if enum := self._design.enum(like):
                name = f"{enum.__name__.upper()}_{enum(number).name}"
                self.constants[name] = Const(number, width)
                return Text(name)
            if like.shape().signed:
                return Text(f"{'-' * (number < 0)}{width}'sd{abs(number)}")
            return Text(f"{width}'d{number}")
        if isinstance(value, Operator) and value.operator in _MODULAR and len(value) > 1:
            left, right = (self.sized(term, like).within("") for term in value.operands)
            return Text(f"{left} {value.operator} {right}", value.operator)
        if isinstance(value, SwitchValue):
            (patterns, otherwise), (_, chosen) = value.cases
            assert patterns == ("0",), "only a Mux on one bit"
            yes, no = (self.sized(choice, like).within("") for choice in (chosen, otherwise))
            return Text(f"{self.plain(value.test).within('')} ? {yes} : {no}", "?")
        if len(value) == width:
            return self.plain(value)
        if len(value) > width and isinstance(value, Signal):
            return self.plain(value[:width])
        if len(value) < width and not value.shape().signed:
            return Text(f"{{{width - len(value)}'d0, {self.plain(value).code}}}")
        if len(value) < width and isinstance(value, Signal):
            sign = f"{{{width - len(value)}{{{self.plain(value[-1]).code}}}}}"
            return Text(f"{{{sign}, {self.plain(value).code}}}")
        raise NotImplementedError(f"no Verilog for {value!r} in {width} bits")

    def plain(self, value: Value) -> Text:
        """`value` at its own width."""
        if (level := self._design.constant(value)) is not None:
            return _TRUE if level else _FALSE
        for symbol, neutral in (("&&", _TRUE), ("||", _FALSE)):
            operands = terms(value, symbol)
            if operands[0] is not value:
                texts = [text for text in map(self.plain, operands) if text != neutral]
                if len(texts) < 2:
                    return texts[0] if texts else neutral
                return Text(f" {symbol} ".join(text.within(symbol) for text in texts), symbol)

        match value:
            case Signal():
                return Text(self._design.name(value))
            case Const():
                return self.sized(value, value)
            case Slice(value=Signal() as signal, start=low, stop=stop):
                bits = f"{stop - 1}:{low}" if len(value) > 1 else low
                return Text(self._design.name(signal) + (f"[{bits}]" if len(signal) > 1 else ""))
            case Concat(parts=parts):
                return Text(f"{{{', '.join(self.plain(part).code for part in reversed(parts))}}}")
            case Operator(operator="b", operands=[operand]) if len(operand) == 1:
                return self.plain(operand)
            case Operator(operator="~", operands=[operand]) if len(operand) == 1:
                return Text("!" + self.plain(operand).within(""))
            case Operator(operator="~", operands=[Signal() | Slice() as operand]):
                return Text("~" + self.plain(operand).code)
            case Operator(operator="r&" | "r|", operands=[operand]):
                return Text(
                    value.operator[1] + self.sized(operand, operand).within(""), "reduction"
                )
            case Operator(operands=[left, right]) if value.operator in _ORDERS:
                return self._compared(left, value.operator, right)
            case SwitchValue():
                return self.sized(value, value)
            case Operator(operator="==" | "!=", operands=[Signal() as signal, Const() as number]):
                if Const(number.value, signal.shape()).value == number.value:
                    left, right = self._design.name(signal), self.sized(number, signal).code
                    return Text(f"{left} {value.operator} {right}", value.operator)
        raise NotImplementedError(f"no Verilog for {value!r}")

    def _compared(self, left: Value, operator: str, right: Value) -> Text:
        """Both sides are widened to a shape that holds either."""
        common = Const(0, (left | right).shape())
        sides = []
        for side in (left, right):
            text = self.sized(side, common)
            as_declared = isinstance(side, Signal) and side.shape() == common.shape()
            cast = common.shape().signed and not (as_declared or isinstance(side, Const))
            sides.append(f"$signed({text.code})" if cast else text.within(""))
        return Text(f" {operator} ".join(sides), operator)
