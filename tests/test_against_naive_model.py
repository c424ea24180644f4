"""`Memory`, with all its short cuts, must match the naive model after every operation."""

from collections import Counter
from random import Random
from unittest import mock
from zlib import crc32

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from naive import Halted, Lost, NaiveMemory
from naive_codes import IMPORTED, naive_code

from eccmem import MachineCheckError, Memory, UncorrectableError
from eccmem.codes.families import FAMILIES
from eccmem.hardware import bulk_writes, chip_scrubber, recurring_errors
from eccmem.probe import Probe
from eccmem.shortcuts import bulk_reads
from eccmem.storage import cell_array
from eccmem.storage.census import LiveCensus
from eccmem.workloads import patterns

CODES = ["hamming", "chipkill", "hsiao", "sec", "parity", "none"]
OTHERS = [
    f"{name}{width}"
    for name, family in FAMILIES.items()
    if family.any_width or name not in CODES
    for width in ((8, 16, 32, 64, 128, 256) if family.any_width else [""])
]
PERIODS = [None, 1000, 77, 4096]
WORDS = 72
PARTS = ["word", "column", "row", "bank", "chip"]
MS = 10**6


@pytest.fixture(autouse=True)
def _small_thresholds():
    """Bring the paths that are meant for large memories within reach of a small one."""
    with (
        mock.patch.multiple(cell_array, _PAGE=16, _COMPACT_AT=6),
        mock.patch.multiple(bulk_reads, _FEW=3, _CHUNK=20),
        mock.patch.multiple(bulk_writes, TILE_BYTES=256),
        mock.patch.multiple(chip_scrubber, SEGMENTS=4),
        mock.patch.multiple(recurring_errors, _FEW=2),
        mock.patch.multiple(patterns, _UNIQUE_BYTES=320, _REPEATED_BYTES=256),
    ):
        yield


def nonzero(counts):
    return {name: count for name in counts.__slots__ if (count := getattr(counts, name))}


class Pair:
    """Does everything to both, and compares the answers."""

    def __init__(
        self,
        code,
        period,
        demand_scrub,
        spares,
        halt,
        power_on,
        seed,
        chips=None,
        ecs=False,
        preset=None,
    ):
        on_die = ecs is not False
        hardware = (
            {"preset": preset} if preset else {"code": code, "chips": chips, "on_die": on_die}
        )
        self.words, self.columns = (160, 32) if on_die else (WORDS, 8)
        threshold, window, rows = spares or (None, 1, 0)
        self.size, self.mask = naive_code(code).bits // 8, naive_code(code).mask
        self.fast = Memory(
            self.size * self.words,
            **hardware,
            banks=2,
            columns=self.columns,
            seed=seed,
            ecs=f"{ecs}ms" if ecs else None,
            demand_scrub=demand_scrub,
            threshold=threshold,
            window=f"{window}ms",
            spare_rows=rows,
            halt=halt,
            power_on=power_on,
        )
        self.slow = NaiveMemory(
            self.words,
            code,
            rows=3 if on_die else 5,
            columns=self.columns,
            on_die="ondie-bounded" if preset and on_die else on_die,
            beats=2 if preset and on_die else 1,
            ecs=ecs and ecs * MS,
            stretches=chip_scrubber.SEGMENTS,
            pins={"x4": 4, "x8": 8}.get(chips or ("x4" if self.size == 8 else "one"), 1000),
            demand_scrub=demand_scrub,
            spares=spares and (threshold, window * MS, rows),
            halt=halt,
        )
        self.slow.cells = [self.fast.peek(self.size * word) for word in range(self.words)]
        self.events, self.heard = [], 0
        self.fast.subscribe(self.events.append)
        self.survey = LiveCensus(self.fast._machine.array)
        self.scrub(period)

    def both(self, fast, slow):
        if self.slow.halted:
            with pytest.raises(MachineCheckError):
                fast()
            return
        try:
            expected = slow()
        except (Halted, Lost) as stop:
            with pytest.raises(MachineCheckError if type(stop) is Halted else UncorrectableError):
                fast()
        else:
            assert fast() == expected

    def replay_strikes(self):
        for event in self.events[self.heard :]:
            if event.kind == "strike":
                self.slow.run_to(event.time)
                self.slow.flip(event.address // self.size, event.bits)
        self.heard = len(self.events)

    def scrub(self, period):
        self.fast.scrub = period and f"{period}ms"
        self.slow.set_scrub(period and period * MS)

    def read(self, word):
        self.both(lambda: tuple(self.fast.read(self.size * word)), lambda: self.slow.read(word))

    def write(self, word, value):
        value &= self.mask
        self.both(
            lambda: self.fast.write(self.size * word, value), lambda: self.slow.write(word, value)
        )

    def read_words(self, word, count):
        count = min(count, self.words - word)

        def fast():
            block = self.fast.read_words(self.size * word, count)
            return list(zip(block.values.tolist(), block.outcomes, strict=True))

        self.both(fast, lambda: [self.slow.read(word + i)[:2] for i in range(count)])

    def write_words(self, word, count, seed):
        random = Random(seed)
        values = [random.getrandbits(64) & self.mask for _ in range(min(count, self.words - word))]
        self.both(
            lambda: self.fast.write_words(self.size * word, values),
            lambda: self.slow.write_words(word, values),
        )

    def write_bytes(self, address, content):
        address %= self.size * self.words
        content = content[: self.size * self.words - address]
        self.both(
            lambda: self.fast.write_bytes(address, content),
            lambda: self.slow.write_bytes(address, content),
        )

    def fill(self, word, count, pattern):
        if not self.slow.halted:
            words = range(word, min(word + count, self.words))
            pattern = pattern if pattern == "random" else pattern & self.mask
            self.fast.fill(pattern, address=self.size * word, size=self.size * len(words))
            views = map(Probe(self.fast).word, words)
            drawn = [view.layout.word_in(view.state.written, view.index) for view in views]
            self.slow.write_words(word, drawn if pattern == "random" else [pattern] * len(words))

    def flip(self, word, bits):
        self.fast.flip(self.size * word, *{bit % self.slow.cells_of(word) for bit in bits})
        self.replay_strikes()

    def stick(self, word, bit, value):
        bit %= self.slow.cells_of(word)
        self.fast.stick(self.size * word, bit, value)
        self.slow.force([word], [bit], value, True, any_cell=True)

    def fail(self, part, word, chip, pins, value, transient):
        chip %= self.fast.geometry.chips
        pins = {pin % self.slow.pins_of(chip) for pin in pins}
        address = None if part == "chip" else self.size * word
        self.fast.fail(
            part, address=address, chip=chip, pins=pins, value=value, transient=transient
        )
        self.slow.fail(part, word, chip, pins, value, transient)

    def irradiate(self, rate):
        self.fast.irradiate(rate, clusters={1: 3, 2: 1, 5: 1}, shape="patch")

    def advance(self, milliseconds):
        """Time passes without the counts being asked for, so that repeats pile up unreported."""
        if not self.slow.halted:
            until = self.slow.now + milliseconds * MS
            self.fast._machine.run(until)
            self.replay_strikes()
            self.slow.run_to(until)

    def compare_cells(self):
        assert [self.fast.peek(self.size * word) for word in range(self.words)] == self.slow.cells
        census = self.slow.census()
        assert nonzero(self.fast.census()) == census
        self.survey.refresh(10**6)
        assert nonzero(self.survey.census()) == census
        latent = sum(map(int.bit_count, self.slow.upset))
        assert nonzero(self.fast.upsets) == self.slow.fates + Counter(latent=latent)

    def compare_counts(self):
        assert nonzero(self.fast.counts) == +self.slow.counts
        logged = Counter(clean=self.slow.counts["clean"])
        for event in self.events:
            if event.kind == "error":
                assert event.count > 0
                logged[event.outcome] += event.count
        assert logged == self.slow.counts
        hidden = (e.count for e in self.events if (e.kind, e.source) == ("hidden", "read"))
        assert self.fast.hidden == sum(hidden) == self.slow.hidden
        spared = [
            (e.time, e.address // self.size // self.columns)
            for e in self.events
            if e.kind == "spare"
        ]
        assert spared == self.slow.spared
        times = [event.time for event in self.events]
        assert times == sorted(times)


words, bits, counts = st.integers(0, WORDS - 1), st.integers(0, 71), st.integers(0, WORDS)
values, levels = st.integers(0, 2**64 - 1), st.integers(0, 1)


class Machine(RuleBasedStateMachine):
    @initialize(
        code=st.sampled_from(CODES + OTHERS),
        period=st.sampled_from(PERIODS),
        demand_scrub=st.booleans(),
        spares=st.none() | st.tuples(st.integers(1, 30), st.integers(1, 5000), st.integers(0, 9)),
        halt=st.sampled_from([False, False, False, True]),
        power_on=st.sampled_from(["zeros", "zeros", "random"]),
        seed=st.integers(0, 99),
    )
    def start(self, **settings):
        self.pair = Pair(**settings)

    @rule(word=words)
    def read(self, word):
        self.pair.read(word)

    @rule(word=words, value=values)
    def write(self, word, value):
        self.pair.write(word, value)

    @rule(word=words, count=counts)
    def read_words(self, word, count):
        self.pair.read_words(word, count)

    @rule(word=words, count=counts, seed=st.integers(0, 9))
    def write_words(self, word, count, seed):
        self.pair.write_words(word, count, seed)

    @rule(address=st.integers(0, 8 * WORDS - 1), content=st.binary(max_size=40))
    def write_bytes(self, address, content):
        self.pair.write_bytes(address, content)

    @rule(word=words, count=counts, pattern=values | st.just("random"))
    def fill(self, word, count, pattern):
        self.pair.fill(word, count, pattern)

    @rule(word=words, bits=st.sets(bits, min_size=1, max_size=4))
    def flip(self, word, bits):
        self.pair.flip(word, bits)

    @rule(word=words, bit=bits, value=levels)
    def stick(self, word, bit, value):
        self.pair.stick(word, bit, value)

    @rule(
        part=st.sampled_from(PARTS),
        word=words,
        chip=st.integers(0, 17),
        pins=st.sets(st.integers(0, 3), min_size=1),
        value=levels,
        transient=st.booleans(),
    )
    def fail(self, **fault):
        self.pair.fail(**fault)

    @rule(rate=st.sampled_from([None, "1/s", "10/s"]))
    def irradiate(self, rate):
        self.pair.irradiate(rate)

    @rule(period=st.sampled_from(PERIODS))
    def scrub(self, period):
        self.pair.scrub(period)

    @rule(milliseconds=st.integers(0, 3000))
    def advance(self, milliseconds):
        self.pair.advance(milliseconds)

    @rule()
    def counts_agree(self):
        self.pair.compare_counts()

    @invariant()
    def cells_agree(self):
        self.pair.compare_cells()

    def teardown(self):
        if hasattr(self, "pair"):
            self.pair.compare_counts()


TestStateMachine = Machine.TestCase
TestStateMachine.settings = settings(stateful_step_count=30)


def walk(seed, code=None, chips=None, ecs=False, preset=None):
    """Hypothesis favours short, sparse runs. This one is long, and busy in a few words."""
    random = Random(seed)
    pick, below = random.choice, random.randrange
    pair = Pair(
        code or pick([*CODES, "hamming", "chipkill"]),
        pick(PERIODS),
        pick([True, False]),
        pick([None, (below(1, 60), below(1, 5000), below(12))]),
        below(10) == 0,
        pick(["zeros"] * 4 + ["random"]),
        seed,
        chips,
        ecs,
        preset,
    )
    cells = pair.slow.cells_of(0)

    def word():
        return below(pick([6, pair.words]))

    def fail():
        pins = random.sample(range(4), pick([1, 1, 2, 3, 4]))
        pair.fail(pick(PARTS), word(), pick([3, below(18)]), pins, below(2), pick([True, False]))

    actions = {
        lambda: pair.read(word()): 4,
        lambda: pair.write(word(), pick([0, random.getrandbits(64)])): 5,
        lambda: pair.read_words(word(), below(pair.words)): 2,
        lambda: pair.write_words(word(), below(pair.words), below(9)): 1,
        lambda: pair.write_bytes(
            pair.size * word() + below(pair.size), random.randbytes(below(20))
        ): 2,
        lambda: pair.fill(word(), below(2 * pair.words), pick([0, 2**64 - 1, "random"])): 1,
        lambda: pair.flip(word(), random.sample(range(cells), pick([1, 1, 2, 3]))): 6,
        lambda: pair.stick(word(), below(cells), below(2)): 1,
        fail: pick([0, 0.4, 1.5]),
        lambda: pair.irradiate(pick([None, "2/s", "10/s"])): 1,
        lambda: pair.scrub(pick(PERIODS)): 1,
        lambda: pair.advance(below(pick([50, 2500]))): 8,
        pair.compare_counts: 1,
    }
    for action in random.choices(list(actions), list(actions.values()), k=80):
        action()
        pair.compare_cells()
    pair.compare_counts()


@pytest.mark.parametrize("first", range(0, 100, 25))
def test_long_random_walks(first):
    for seed in range(first, first + 25):
        walk(seed)


@pytest.mark.parametrize("code", OTHERS)
def test_every_family_and_width(code):
    for turn, chips in enumerate([None, "one", "x4" if code == "chipkill10" else "x8"]):
        walk(crc32(code.encode()) + turn, code, chips)


ON_DIE = [
    ("chipkill10", "x4"),
    ("none64", "x8"),
    ("hamming", "x8"),
    ("chipkill", "x4"),
    ("hsiao32", "x4"),
    ("hsiao128", "x8"),
]


@pytest.mark.parametrize(("code", "chips"), ON_DIE)
def test_on_die_ecc(code, chips):
    for turn, ecs in enumerate([None, 1000, 1000, 450]):
        walk(crc32(code.encode()) + turn, code, chips, ecs)


MODULES = {
    "ddr4-udimm": ("none64", "x8", [False]),
    "ddr4-ecc-udimm": ("hamming", "x8", [False]),
    "ddr4-rdimm": ("chipkill", "x4", [False]),
    "ddr5-udimm": ("none64", "x8", [None, 1000, 450]),
    "ddr5-ecc-udimm": ("hamming", "x8", [None, 1000, 1000, 450]),
    "ddr5-rdimm": ("chipkill10", "x4", [None, 1000, 450]),
}


@pytest.mark.parametrize("preset", MODULES)
def test_modules_as_they_are_sold(preset):
    code, chips, periods = MODULES[preset]
    for turn, ecs in enumerate(periods):
        walk(crc32(preset.encode()) + turn, code, chips, ecs, preset)


@pytest.mark.parametrize("seed", [8933, 19288], ids=["under the scrubber", "under a block read"])
def test_spare_row_makes_a_word_loose(seed):
    walk(seed)


def test_loose_word_that_equals_its_repaired_tile_is_still_visited():
    pair = Pair("chipkill", 1000, True, None, False, "zeros", 1)
    pair.fail("chip", 0, 3, [0], 1, False)
    pair.fail("chip", 0, 3, [1], 1, True)
    pair.read(4)
    pair.advance(2500)
    pair.compare_cells()
    pair.compare_counts()


@pytest.mark.parametrize("threshold", [3, 4, 5, 8, 9])
@pytest.mark.parametrize("window", [231, 250, 308])
def test_a_bad_column_over_many_windows(threshold, window):
    """Three or four passes fall in a window, and one row has two errors in each pass."""
    pair = Pair("hamming", 77, True, (threshold, window, 3), False, "zeros", 1)
    pair.fail("column", 3, 0, [0], 1, False)
    pair.stick(20, 9, 1)
    for milliseconds in (4000, 1234, 3000):
        pair.advance(milliseconds)
        pair.read(3)
        pair.compare_cells()
        pair.compare_counts()


@pytest.mark.parametrize("seed", range(20))
def test_crossing_faults_with_no_look_in_between(seed):
    random = Random(seed)
    pair = Pair(
        random.choice(CODES), 77, True, random.choice([None, (9, 500, 4)]), False, "zeros", 1
    )
    for _ in range(3):
        pair.write_words(0, WORDS, seed)
        for _ in range(8):
            part, word, pin = (
                random.choice(["row", "column"]),
                random.randrange(WORDS),
                random.randrange(4),
            )
            pair.fail(part, word, 3, [pin], random.randrange(2), random.random() < 0.1)
        pair.advance(random.choice([0, 200]))
        pair.compare_counts()
        pair.compare_cells()


@pytest.mark.parametrize("seed", range(30))
def test_a_decoder_with_flaws(seed):
    """It repairs some flips with no flag, gives up on one, and miscorrects another."""
    random = Random(seed)
    pair = Pair(IMPORTED, random.choice(PERIODS), seed % 3 > 0, None, False, "zeros", seed)
    pair.write_words(0, WORDS, seed)
    for _ in range(40):
        word, bit = random.randrange(WORDS), random.choice([0, 1, 2, 16, random.randrange(22)])
        action, *arguments = random.choice(
            [
                *[(pair.flip, word, {bit})] * 3,
                (pair.stick, word, bit, 1),
                (pair.fail, "column", word, 0, [bit], 1, False),
                (pair.read, word),
                (pair.read_words, 0, WORDS),
                (pair.write_bytes, 2 * word, b"a"),
                (pair.advance, 600),
            ]
        )
        action(*arguments)
    pair.compare_counts()
    pair.compare_cells()
