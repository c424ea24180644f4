"""Puts addresses in place of a program's symbols, before a step is read."""

from contextlib import suppress

from eccmem.errors import EccmemError
from eccmem.firmware.target import Target
from eccmem.support.document import LineError, Node
from eccmem.support.units import parse_whole


class Addresses:
    """`found` says what each symbol stood for, like "table+40 = 0x28"."""

    def __init__(self, target: Target, step: str) -> None:
        self._target, self._step = target, step
        self.found: list[str] = []

    def resolve(self, node: Node, *, is_address: bool) -> Node:
        if isinstance(node.value, dict):
            entries = {
                key: item if key == "steps" else self.resolve(item, is_address=key == "address")
                for key, item in node.value.items()
            }
            return Node(entries, node.line)
        if not (is_address and isinstance(node.value, str)):
            return node
        where: str | int = node.value
        with suppress(EccmemError):
            where = parse_whole(node.value)
        if isinstance(where, int) and self._target.ram.offset_of(where) is None:
            return node  # it is an address in the memory already, and not one on the CPU's bus
        try:
            address = hex(self._target.offset(where))
        except EccmemError as error:
            raise LineError(node.line, f"{self._step}: {error}") from None
        self.found.append(f"{node.value} = {address}")
        return Node(address, node.line)
