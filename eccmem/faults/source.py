"""The interface of a fault source: something that damages cells by itself as time passes."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from eccmem.errors import EccmemError
from eccmem.faults.injector import Injector
from eccmem.support.seeds import Stream


class FaultSource(ABC):
    """Times are nanoseconds on the memory's clock.

    The dry run makes a source only to price it, so the constructor must be cheap and have no
    effect. A machine then calls `begin` once, `act` each time that the clock reaches `due`, and
    `end` once if the source is replaced or switched off.
    """

    stream_number: ClassVar[int]  # unique, and part of what a seed means: never change it
    limit: ClassVar[int]  # the most actions that one call from Python may expect
    causes_hard_faults: ClassVar[bool] = False
    usually_damages: ClassVar[bool] = True  # if so, the dry run prices a recount of rows per action
    work: float = 1  # the cost of one action, in strikes
    start = 0  # when it was switched on
    due: float = math.inf  # when it next acts

    @abstractmethod
    def begin(self, injector: Injector, stream: Stream) -> None:
        """Set the first `due`. Every random number must come from `stream`."""

    @abstractmethod
    def act(self) -> None:
        """Inject what is due now, and set the next `due`."""

    def end(self, now: int) -> None:  # noqa: B027 (most sources have nothing to undo)
        """Undo what `begin` has set up. One that observes the cells must stop doing so here."""

    @abstractmethod
    def expected(self, start: int, stop: int) -> float:
        """About how often it acts between two times."""

    @abstractmethod
    def refusal(self, duration: int, expected: float) -> str:
        """The message for a span in which it would act more often than its `limit`."""

    def check_span(self, start: int, stop: int) -> None:
        if (expected := self.expected(start, stop)) > self.limit:
            raise EccmemError(self.refusal(stop - start, expected))
