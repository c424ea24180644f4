"""Finds out whether the CPU is going round a loop that changes nothing.

Such a loop can be skipped, a whole number of laps at a time, until something happens. Looking for
one only stops and restarts the CPU, so it alters no history.
"""

from collections.abc import Callable

from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import Cpu

_REGISTERS = (*(f"r{n}" for n in range(13)), "sp", "lr", "xpsr")
_OTHER_REGISTERS = ("control", "primask", "basepri", "faultmask")
_FLOATING = (*(f"d{n}" for n in range(16)), "fpscr")
_LONGEST_LAP = 256  # cycles
_SHORTEST_WAIT = 256  # cycles between looks for a loop
_LONGEST_WAIT = 1 << 21


class IdleLoop:
    def __init__(self, cpu: Cpu, bus: Bus, effects: Callable[[], object]) -> None:
        """`effects` gives a value that changes whenever the CPU affects more than its RAM."""
        self._cpu = cpu
        self._bus = bus
        self._effects = effects
        self.period = 0  # of the loop that it is in, in cycles
        self._wait = 16 * _SHORTEST_WAIT
        self.due = cpu.cycles + self._wait  # when it next needs `look`
        self._hook: int | None = None
        self._start = 0
        self._laps = 0
        self._is_back = False
        self._state: object = None

    @property
    def is_looking(self) -> bool:
        return self._hook is not None

    def disturb(self) -> None:
        """Something has happened that could end the loop."""
        if self.period or self.is_looking:
            self._finish(0, _SHORTEST_WAIT if self.period else self._wait)

    def restart(self) -> None:
        self._finish(0, _LONGEST_WAIT // 16)

    def _finish(self, period: int, wait: int) -> None:
        if self._hook is not None:
            self._cpu.remove_hook(self._hook)
        self._hook = None
        self._is_back = False
        self.period = period
        self._wait = wait
        self.due = 2**200 if period else self._cpu.cycles + wait

    def _on_return(self, *_: int) -> None:
        if self._cpu.now > self._start:
            self._is_back = True
            self._cpu.stop_before()

    def _snapshot(self, *, whole: bool) -> object:
        """The first lap compares what is cheap, and the second everything."""
        cpu = self._cpu
        if not whole:
            return cpu.read_all(_REGISTERS), self._effects()
        names = _REGISTERS + _OTHER_REGISTERS + (_FLOATING if cpu.has_fpu else ())
        return cpu.read_all(names), self._effects(), self._bus.contents()

    def look(self) -> bool | None:
        """Call between runs. Returns whether the CPU is idle, or None if there is no news."""
        cpu = self._cpu
        if self._is_back:
            if self._snapshot(whole=self._laps == 2) != self._state:
                return self._give_up()
            if self._laps == 2:
                self._finish(cpu.cycles - self._start, self._wait)
                return True
            self._begin_lap(2)
        elif cpu.cycles >= self.due:
            if self.is_looking:
                return self._give_up()
            self._hook = cpu.on_code(cpu["pc"], cpu["pc"], self._on_return)
            self._begin_lap(1)
        return None

    def _begin_lap(self, number: int) -> None:
        self._laps = number
        self._start = self._cpu.cycles
        self._is_back = False
        self._state = self._snapshot(whole=number == 2)
        self.due = self._start + _LONGEST_LAP

    def _give_up(self) -> bool:
        self._finish(0, min(4 * self._wait, _LONGEST_WAIT))
        return False
