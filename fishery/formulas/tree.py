"""A formula as a tree, and the way back to text."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

FUNCTIONS = {"exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "min", "max"}
TIME = "t"


class Node(NamedTuple):
    """`kind` is number, name, sum, minus, product, over, power or a function.

    `minus` and `over` take one argument, and `over` stands only in a product, as a divisor.
    """

    kind: str
    args: tuple[Node, ...] = ()
    value: float = 0.0
    name: str = ""

    def walk(self) -> Iterator[Node]:
        """Itself, and all that is under it."""
        yield self
        for arg in self.args:
            yield from arg.walk()

    @property
    def names(self) -> set[str]:
        """Those that it uses."""
        return {node.name for node in self.walk() if node.kind == "name"}

    def replaced(self, new: Callable[[Node], Node | None]) -> Node:
        """With the highest nodes for which `new` has a replacement."""
        return new(self) or self._replace(args=tuple(arg.replaced(new) for arg in self.args))

    def __str__(self) -> str:
        return _text(self, 0)


def number(value: float) -> Node:
    """A number."""
    return Node("number", value=float(value))


def named(name: str) -> Node:
    """A name."""
    return Node("name", name=name)


def product(*factors: Node) -> Node:
    """Their product, with no needless ones."""
    flat = [f for node in factors for f in (node.args if node.kind == "product" else [node])]
    flat = [factor for factor in flat if factor != ONE]
    if not flat or flat[0].kind == "over":
        flat.insert(0, ONE)
    return flat[0] if len(flat) == 1 else Node("product", tuple(flat))


def over(divisor: Node) -> Node:
    """The factor that divides by it."""
    return Node("over", (divisor,))


def minus(node: Node) -> Node:
    """Its negative."""
    return Node("minus", (node,))


ONE = number(1)


def as_name(name: str) -> str:
    """How a formula writes a name."""
    return name if name.isidentifier() else f"`{name}`"


_BINDING = {"sum": 1, "minus": 1, "product": 2, "power": 3}


def _text(node: Node, needed: int) -> str:
    kind, args = node.kind, node.args
    if kind == "number":
        text = repr(node.value).removesuffix(".0")
        return f"({text})" if node.value < 0 and needed else text
    if kind == "name":
        return as_name(node.name)
    if kind == "sum":
        parts = (
            f"- {_text(a.args[0], 2)}" if a.kind == "minus" else f"+ {_text(a, 2)}"
            for a in args[1:]
        )
        text = " ".join([_text(args[0], 1), *parts])
    elif kind == "minus":
        text = f"-{_text(args[0], 2)}"
    elif kind == "product":
        parts = (
            f"/{_text(a.args[0], 3)}" if a.kind == "over" else f"*{_text(a, 3)}" for a in args[1:]
        )
        text = "".join([_text(args[0], 2), *parts])
    elif kind == "power":
        text = f"{_text(args[0], 4)}^{_text(args[1], 3)}"
    else:
        return f"{kind}({', '.join(_text(arg, 0) for arg in args)})"
    return f"({text})" if _BINDING[kind] < needed else text
