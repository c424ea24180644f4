"""A slow, obvious model of the memory: a list of cells, and a scrubber that walks every word."""

from collections import Counter
from functools import cache

from naive_codes import naive_chips, naive_code


class Lost(Exception):
    pass


class Halted(Exception):
    pass


def named(verdict, right):
    return (
        verdict
        if right
        else {"clean": "undetected", "corrected": "miscorrected"}.get(verdict, verdict)
    )


class NaiveMemory:
    def __init__(
        self,
        words,
        code,
        *,
        rows,
        columns,
        pins,
        demand_scrub,
        spares,
        halt,
        on_die=False,
        ecs=None,
        stretches=256,
        beats=1,
    ):
        self.code, self.span = naive_code(code), naive_code(code).span
        self.rows, self.columns, self.pins = rows, columns, pins
        self.cells, self.truth, self.stuck = [0] * words, [0] * words, [0] * words
        self.upset = [0] * words
        self.demand_scrub, self.halt, self.halted = demand_scrub, halt, False
        self.now, self.period, self.position = 0, None, 0
        self.patrol_start, self.visits = 0, 0  # since the period was set
        self.counts, self.fates = Counter(), Counter()
        self.spares, self.spared, self.row_errors, self.wide_faults = spares, [], Counter(), []
        self.held, self.size = {}, self.code.bits // 8
        self.beats = 2 if code == "chipkill10" and pins == 4 else beats
        self.width = pins * self.beats  # a chip's bits of a word
        inner = "ondie" if on_die is True else on_die
        self.chips = naive_chips(self.code, self.width, inner, self.beats) if on_die else None
        self.together = self.chips.words if on_die else self.span
        self.disturbed, self.refreshes = Counter(), 0
        self.dead, self.hidden = (), 0  # for each dead pin, the word's bit and its level
        self.ecs, self.ecs_steps = on_die and ecs, 0
        self.stretches = min(stretches, words // self.together)
        # Most blocks are looked at again and again while they hold the same.
        self.decodings, self.outcomes = cache(self._decodings), cache(self._outcomes)

    def cells_of(self, word):
        return (self.chips or self.code).sizes[word % self.together]

    def block(self, word):
        first = word - word % self.together
        return range(first, first + self.together)

    def group(self, word):
        return range(word - word % self.span, word - word % self.span + self.span)

    def output(self, word):
        """A block as the chips' decoders leave it."""
        cells = list(self.block_of(self.cells, word))
        return self.chips.corrected(cells) if self.chips else cells

    def block_of(self, values, word):
        first = word - word % self.together
        return tuple(values[first : first + self.together])

    def _decodings(self, block, dead):
        """Of each codeword in a block's cells."""
        words = []
        for w, cells in enumerate(self.chips.corrected(block) if self.chips else block):
            for bit, level in dead:
                cells = cells & ~(1 << bit) | level << bit
            words.append(cells % 2 ** self.code.sizes[w % self.span])
        firsts = range(0, self.together, self.span)
        return [self.code.decode(tuple(words[w : w + self.span])) for w in firsts]

    def _outcomes(self, block, truth, dead):
        """Of each word in a block's cells."""
        read = [(v, verdict) for data, verdict, _ in self.decodings(block, dead) for v in data]
        return [named(verdict, v == meant) for (v, verdict), meant in zip(read, truth, strict=True)]

    def decode_block(self, word):
        return self.decodings(self.block_of(self.cells, word), self.dead)

    def decode(self, word):
        return self.decode_block(word)[word % self.together // self.span]

    def block_outcomes(self, word):
        cells, truth = self.block_of(self.cells, word), self.block_of(self.truth, word)
        return self.outcomes(cells, truth, self.dead)

    def census(self):
        firsts = range(0, len(self.cells), self.together)
        return Counter([outcome for first in firsts for outcome in self.block_outcomes(first)])

    def encoded(self, block, data):
        """A block with some codewords replaced; `data` has them by any of their words."""
        for word, values in data.items():
            for w, new in zip(self.group(word), self.code.encode(tuple(values)), strict=True):
                block[w % self.together] = new
        return self.chips.encoded(block) if self.chips else block

    def drive(self, word, block):
        for w, new in zip(self.block(word), block, strict=True):
            self.cells[w] = new & ~self.stuck[w] | self.cells[w] & self.stuck[w]

    def store(self, data, fate):
        """Write codewords of one block. Upsets in its other codewords end if that mends them."""
        word = min(data)
        self.drive(word, self.encoded(self.output(word), data))
        others = [w for w in self.block(word) if self.upset[w] and not set(self.group(w)) & {*data}]
        if others:
            meant = {w: [self.truth[v] for v in self.group(w)] for w in self.block(word)}
            right = self.encoded([0] * self.together, meant)
        for w in others:
            mended = self.upset[w] & ~(self.cells[w] ^ right[w % self.together])
            self.fates[fate] += mended.bit_count()
            self.upset[w] ^= mended

    def repair(self, word):
        """Decode a block, write its corrections back, and return its errors' outcomes."""
        found = dict(zip(self.block(word)[:: self.span], self.decode_block(word), strict=True))
        errors = {w: named(v, self.intact(w, d)) for w, (d, v, _) in found.items() if v != "clean"}
        if repairs := {
            w: data for w, (data, verdict, _) in found.items() if verdict == "corrected"
        }:
            lost = {v: self.upset[v] for w in errors if w not in repairs for v in self.group(w)}
            for w in lost:
                self.upset[w] = 0
            self.store(repairs, "scrubbed")
            for w, upset in lost.items():
                self.upset[w] = upset
        for w in (w for w, outcome in errors.items() if outcome == "corrected"):
            self.settle(w, "scrubbed")
        return list(errors.values())

    def settle(self, word, fate):
        for w in self.group(word):
            self.fates[fate] += self.upset[w].bit_count()
            self.upset[w] = 0

    def intact(self, word, data):
        return list(data) == [self.truth[w] for w in self.group(word)]

    def outcome(self, word):
        return self.block_outcomes(word)[word % self.together]

    def read(self, word):
        data, verdict, syndrome = self.decode(word)
        outcome = self.outcome(word)
        self.counts[outcome] += 1
        self.hidden += (self.output(word)[word % self.together] ^ self.cells[word]).bit_count()
        self.settle(word, "consumed")
        if verdict == "corrected":
            if self.demand_scrub:
                self.store({word: data}, "scrubbed")
            self.count_against_row(word)
        if verdict == "uncorrectable" and self.halt:
            self.halted = True
            raise Halted
        return data[word % self.span], outcome, syndrome

    def write_whole(self, word, data):
        self.held = {}
        for w, value in zip(self.group(word), data, strict=True):
            self.truth[w] = value
        self.store({word: data}, "overwritten")
        self.settle(word, "overwritten")

    def write_block(self, word, values):
        """All of a block at once: the chips need not read it first."""
        self.held = {}
        self.truth[word : word + self.together] = values
        data = {word + at: values[at : at + self.span] for at in range(0, len(values), self.span)}
        self.store(data, "overwritten")
        for w in data:
            self.settle(w, "overwritten")

    def modify(self, word, changes):
        """Read-modify-write of {byte address: value}, all in one codeword."""
        data, verdict, _ = self.decode(word)
        if verdict != "clean":
            self.counts[named(verdict, self.intact(word, data))] += 1
        if verdict == "uncorrectable":
            raise Lost
        self.held, data = {}, list(data)
        for address, byte in changes.items():
            w, shift = address // self.size, address % self.size * 8
            data[w % self.span] = data[w % self.span] & ~(255 << shift) | byte << shift
            self.truth[w] = self.truth[w] & ~(255 << shift) | byte << shift
        self.store({word: data}, "overwritten")
        self.settle(word, "overwritten")
        if verdict == "corrected":
            self.count_against_row(word)

    def write(self, word, value):
        held = {w: v for w, v in self.held.items() if w in self.group(word)} | {word: value}
        if len(held) == self.span:
            self.write_whole(word, [held[w] for w in self.group(word)])
            return
        try:
            self.modify(word, dict(enumerate(value.to_bytes(8, "little"), 8 * word)))
        except Lost:
            self.truth[word], self.held = value, held

    def write_words(self, word, values):
        left = dict(enumerate(values, word))
        while left:
            first = min(left)
            if all(w in left for w in self.block(first)):
                self.write_block(first, [left.pop(w) for w in self.block(first)])
            elif all(w in left for w in self.group(first)):
                self.write_whole(first, [left.pop(w) for w in self.group(first)])
            else:
                self.write(first, left.pop(first))

    def write_bytes(self, address, content):
        groups = {}
        for at, byte in enumerate(content, address):
            groups.setdefault(self.group(at // self.size)[0], {})[at] = byte
        for word, changes in groups.items():
            if len(changes) < self.size * self.span and self.decode(word)[1] == "uncorrectable":
                self.modify(word, {})
        whole = [w for w, changes in groups.items() if len(changes) == self.size * self.span]
        raw = bytes(byte for word in whole for byte in groups[word].values())
        for word in sorted({*groups} - {*whole[1:]}):
            if word in whole:
                parts = (raw[i : i + self.size] for i in range(0, len(raw), self.size))
                self.write_words(word, [int.from_bytes(part, "little") for part in parts])
            else:
                self.modify(word, groups[word])

    def flip(self, word, bits):
        for bit in bits:
            if self.stuck[word] >> bit & 1:
                self.fates["cancelled"] += 1
                continue
            self.fates["cancelled"] += 2 * (self.upset[word] >> bit & 1)
            self.cells[word] ^= 1 << bit
            self.upset[word] ^= 1 << bit

    def force(self, words, bits, value, permanent, any_cell=False):
        for word in words:
            for bit in (b for b in bits if any_cell or b < self.code.sizes[word % self.span]):
                if permanent or not self.stuck[word] >> bit & 1:
                    self.cells[word] = self.cells[word] & ~(1 << bit) | value << bit
                    self.stuck[word] |= permanent << bit
                    self.fates["cancelled"] += self.upset[word] >> bit & 1
                    self.upset[word] &= ~(1 << bit)

    def place(self, word):
        return (
            word // self.columns // self.rows,
            word // self.columns % self.rows,
            word % self.columns,
        )

    def bits_on(self, chip):
        return [bit for bit in range(self.code.sizes[0]) if bit // self.width == chip]

    def pins_of(self, chip):
        return -(-len(self.bits_on(chip)) // self.beats)

    def fail(self, part, word, chip, pins, value, transient):
        same = {"word": (0, 1, 2), "column": (0, 2), "row": (0, 1), "bank": (0,), "chip": ()}[part]
        words = [
            w
            for w in range(len(self.cells))
            if all(self.place(w)[axis] == self.place(word)[axis] for axis in same)
        ]
        bits = [b for at, b in enumerate(self.bits_on(chip)) if at % self.pins_of(chip) in pins]
        if self.chips and part == "chip" and not transient:
            self.dead += tuple((bit, value) for bit in bits)
            return
        self.force(words, bits, value, not transient)
        if not transient and part in ("column", "bank", "chip"):
            self.wide_faults.append((words, bits, value))

    def activate(self, row, victims, refresh, refreshed_side):
        """One activation of a row. `victims(row)` gives (threshold, word, bit, charged level)."""
        self.run_to(self.now + 50)
        if refresh and self.now // refresh != self.refreshes:
            self.refreshes, self.disturbed = self.now // refresh, Counter()
        self.disturbed[row] = 0
        for side in (-1, 1):
            if (row + side) // self.rows != row // self.rows:
                continue
            count = 0 if side == refreshed_side else self.disturbed[row + side] + 1
            self.disturbed[row + side] = count
            for threshold, word, bit, level in victims(row + side):
                holds = self.cells[word] >> bit & 1
                if (threshold, level, 0) == (count, holds, self.stuck[word] >> bit & 1):
                    self.flip(word, [bit])

    def count_against_row(self, word, count=1):
        if not self.spares or not count:
            return
        threshold, window, available = self.spares
        row = word // self.columns
        self.row_errors[row, self.now // window] += count
        if self.row_errors[row, self.now // window] < threshold:
            return
        self.row_errors[row, self.now // window] = 0
        if len(self.spared) == available:
            self.spares = None
            return
        self.spared.append((self.now, row))
        members = [w for w in range(len(self.cells)) if w // self.columns == row]
        for w in members:
            self.stuck[w] = 0
        for w in members[:: self.together]:
            self.repair(w)
        for words, bits, value in self.wide_faults:
            self.force([w for w in words if w in members], bits, value, True)

    def set_scrub(self, period):
        if period != self.period:
            self.period, self.patrol_start, self.visits = period, self.now, 0

    def next_visit(self):
        blocks = len(self.cells) // self.together
        return self.patrol_start + -(-(self.visits + 1) * self.period // blocks)

    def patrol_to(self, time):
        while self.period and (due := self.next_visit()) <= time:
            self.now, self.visits, word = due, self.visits + 1, self.position
            self.position = (word + self.together) % len(self.cells)
            if all(verdict == "clean" for _, verdict, _ in self.decode_block(word)):
                continue
            outcomes = self.repair(word)
            self.counts.update(outcomes)
            self.count_against_row(word, len(outcomes) - outcomes.count("uncorrectable"))
        self.now = time

    def run_to(self, time):
        while self.ecs and (due := -(-(self.ecs_steps + 1) * self.ecs // self.stretches)) <= time:
            self.patrol_to(due)
            for word in range(0, len(self.cells), self.together):
                if word * self.stretches // len(self.cells) == self.ecs_steps % self.stretches:
                    before = {w: self.cells[w] for w in self.block(word)}
                    self.drive(word, self.output(word))
                    for w, cells in before.items():
                        self.fates["scrubbed"] += (
                            self.upset[w] & (cells ^ self.cells[w])
                        ).bit_count()
                        self.upset[w] &= ~(cells ^ self.cells[w])
            self.ecs_steps += 1
        self.patrol_to(time)
