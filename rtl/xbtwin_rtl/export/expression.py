"""Amaranth expressions as Verilog-2005 in which every width is explicit.

This knows only what the protector uses, and refuses the rest. It reads Amaranth's private syntax
tree, which the pinned version holds still.
"""

from typing import NamedTuple

from amaranth import Const, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Slice

from .design import Design

_SYMBOLS = {"&": "&&", "|": "||", "r|": "||", "r&": "&&"}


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
        if isinstance(value, Operator) and value.operator == "+":
            return Text(" + ".join(self.sized(term, like).code for term in value.operands), "+")
        if len(value) == width:
            return self.plain(value)
        if len(value) < width and not value.shape().signed:
            return Text(f"{{{width - len(value)}'d0, {self.plain(value).code}}}")
        raise NotImplementedError(f"no Verilog for {value!r} in {width} bits")

    def plain(self, value: Value) -> Text:
        """`value` at its own width."""
        for symbol, ruling, neutral in (("&&", _FALSE, _TRUE), ("||", _TRUE, _FALSE)):
            operands = terms(value, symbol)
            if operands[0] is not value:
                texts = [text for text in map(self.plain, operands) if text != neutral]
                if ruling in texts:
                    return ruling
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
            case Operator(operator="r&", operands=[Signal() as signal]):
                return Text("&" + self._design.name(signal), "&")
            case Operator(operator="==" | "!=", operands=[Signal() as signal, Const() as number]):
                if Const(number.value, signal.shape()).value == number.value:
                    left, right = self._design.name(signal), self.sized(number, signal).code
                    return Text(f"{left} {value.operator} {right}", value.operator)
        raise NotImplementedError(f"no Verilog for {value!r}")
