"""Puts addresses in place of a program's symbols, before a step is read."""

from contextlib import suppress

from eccmem.errors import EccmemError
from eccmem.firmware.target import Target
from eccmem.support.document import LineError, Node
from eccmem.support.units import parse_whole


class Addresses:
    """Resolves one step's symbols. `found` says what each stood for, like "table+40 = 0x28"."""

    def __init__(self, target: Target, step: str, *, takes_ram: bool) -> None:
        """A step that `takes_ram` can act in any of the board's RAMs."""
        self._target = target
        self._step = step
        self._takes_ram = takes_ram
        self.found: list[str] = []
        self.name: str | None = None  # the last address that was written as a name

    def resolve(self, node: Node, *, is_address: bool) -> Node:
        if is_address and isinstance(node.value, str):
            return self.resolve(Node({"address": node}, node.line), is_address=False)
        if not isinstance(node.value, dict):
            return node
        entries = {
            key: item if key in ("steps", "address") else self.resolve(item, is_address=False)
            for key, item in node.value.items()
        }
        if (address := entries.get("address")) and isinstance(address.value, str):
            try:
                entries |= self._place(address.value, address.line, entries.get("ram"))
            except EccmemError as error:
                raise LineError(address.line, f"{self._step}: {error}") from None
        return Node(entries, node.line)

    def _place(self, text: str, line: int, ram: Node | None) -> dict[str, Node]:
        where: str | int = text
        target = self._target
        with suppress(EccmemError):
            where = parse_whole(text)
        if isinstance(where, int) and not self._is_on_the_bus(where):
            return {}
        region, offset = (
            target.locate(where) if self._takes_ram else (target.ram, target.offset(where))
        )
        if ram and ram.value != region.name:
            raise EccmemError(f"{text} is in {region.name}: drop the key 'ram'")
        self.name = where if isinstance(where, str) else None
        entries = {"address": Node(hex(offset), line)}
        meaning = f"{text} = {offset:#x}"
        if region != target.ram:
            entries["ram"] = Node(region.name, line)
            meaning += f" in {region.name}"
        self.found.append(meaning)
        return entries

    def _is_on_the_bus(self, address: int) -> bool:
        """Whether a number is a bus address.

        A small number is taken as an offset in the memory, even if another RAM lies there.
        """
        region = self._target.board.region_at(address)
        ram = self._target.ram
        return region == ram or bool(region and region.code and address >= ram.size)
