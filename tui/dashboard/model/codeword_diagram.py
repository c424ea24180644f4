"""Draws a codeword for the inspector: its cells, the checks over them, and the verdict."""

from collections.abc import Iterator, Sequence
from itertools import compress

from eccmem.codes.explain import check_names, is_extended
from eccmem.events import CORRECTED, Outcome, set_bits

from .inspected_word import Cell, Group, InspectedWord
from .lines import OUTCOME_STYLES, Canvas, Line, labelled, mark_differences

_MARGIN = 6  # characters left of the cells
_SPACINGS = ((4, 0), (3, 2), (2, 2), (2, 1), (1, 2), (1, 1), (1, 0))  # a cell's width, and the gap
_MOST_POSITIONS = 6  # with more wrong cells than this, the ruler does not label them
_ON_A_READ = {
    Outcome.CLEAN: "A read would be clean",
    Outcome.CORRECTED: "A read would give corrected data",
    Outcome.UNCORRECTABLE: "A read would report it as uncorrectable",
    Outcome.MISCORRECTED: "A read would give miscorrected data, and no warning",
    Outcome.UNDETECTED: "A read would give wrong data, undetected",
}
Band = list[tuple[int, Group]]  # the groups that share a line, each with its x


class CodewordDiagram:
    """The inspector's lines for one word. If they do not fit, the least useful parts go first."""

    def __init__(self, word: InspectedWord, width: int, height: int, cursor: int) -> None:
        self._word = word
        self._code = word.code
        self._width = width
        self._cursor = cursor
        self._heading, self._strips, groups = word.arrangement
        # A memory's word is drawn as its hex is written, with bit 0 on the right.
        self._mirrored = word.index is not None
        if self._mirrored:
            groups = [g._replace(rows=[row[::-1] for row in g.rows]) for g in reversed(groups)]
        self._cell_width, self._gap, self._bands = _spaced(groups, width - _MARGIN)
        self.cells_at: dict[tuple[int, int], int] = {}  # the cell drawn at each x and y
        self.lines = self._fitted(height)

    def _fitted(self, height: int) -> list[Line]:
        word = self._word
        code = self._code
        every = [] if code.chips or word.is_tmr else list(range(code.r))
        failing = [row for row in every if word.syndrome >> row & 1]
        roomy = self._values()
        tight = self._values_in_lines()
        paragraphs = self.paragraphs()
        whole = self._bands
        part = self._relevant_bands()
        # From the fullest to the sparest: the bands, the checks, and the forms of values to try.
        layouts: list[tuple[list[Band], list[int], list[list[Line]]]] = [
            (whole, every, [roomy, tight, []]),
            (whole, failing, [tight, []]),
            (part, failing, [tight, []]),
            (whole, [], [tight, []]),
            (part, [], [tight, []]),
        ]
        for bands, checks, forms in layouts:
            self._canvas = Canvas(self._width)
            self.cells_at = {}
            for band in bands:
                self._draw(band, checks)
            cells = self._canvas.lines()
            summary = self._summary() if checks != every else []
            for values in forms:
                parts = [cells + summary, self.syndrome() + values, _joined(paragraphs)]
                if (spare := height - sum(map(len, parts))) >= 0:
                    gap: list[Line] = [[]] if spare > 1 else []
                    return _joined([part + gap for part in parts])
        return cells + _that_fit([summary, self.syndrome(), *paragraphs], height - len(cells))

    def _relevant_bands(self) -> list[Band]:
        """The bands that hold damaged cells or, if there is no damage, the band with the cursor."""
        word = self._word
        if word.index is None:  # a textbook's word is short, and all of it matters
            return self._bands
        damage = word.held ^ word.written | word.stuck
        rows = range(len(self._strips))
        cells = [
            [c for row in rows for _, c, _ in self._columns(band, row)] for band in self._bands
        ]
        damaged = [any(damage >> cell.bit & 1 for cell in own) for own in cells]
        pointed_at = [any(cell.number == self._cursor for cell in own) for own in cells]
        return list(compress(self._bands, damaged if any(damaged) else pointed_at))

    def _columns(self, band: Band, strip: int = 0) -> Iterator[tuple[int, Cell, str]]:
        """Yield each cell with its x and its background style.

        Where there is no gap between groups, every second group is shaded.
        """
        for number, (x, group) in enumerate(band):
            touching = not self._gap and len(group.rows[0]) > 1
            shade = " @group" if touching and number % 2 else ""
            for place, cell in enumerate(group.rows[strip]):
                background = " @column" if cell.number == self._cursor else shade
                yield x + place * self._cell_width, cell, background

    def _colour(self, bit: int) -> str:
        if bit >= self._word.on_die_start:
            return "stuck"
        return "text" if bit < self._code.k else "scrub" if bit < self._code.n else "faint"

    def _draw(self, band: Band, checks: list[int]) -> None:
        canvas = self._canvas
        word = self._word
        top = canvas.height
        canvas.write(0, top, self._heading, "muted")
        for x, group in band:
            label = group.label.center(self._cell_width) if len(group.rows[0]) == 1 else group.label
            first = group.rows[0][0].bit
            if self._mirrored and label.isdigit() and len(group.rows[0]) > 1:
                end = (len(group.rows[0]) - 1) * self._cell_width + (self._cell_width + 1) // 2
                label = label.rjust(end) if self._heading == "bit" else label
            canvas.write(x, top, label, self._colour(first) if first >= self._code.k else "muted")
        if self._mirrored and self._code.positions and len(self._strips) == 1:
            self._draw_positions(band, self._code.positions)
        self._draw_strips(band, self._strips, word.held)
        self._draw_marks(band)
        if word.stored is not None:
            self._draw_strips(band, ["out"] + [""] * (len(self._strips) - 1), word.cells)
        if self._code.chips:
            self._draw_symbols(band)
        if word.is_tmr:
            self._draw_vote(band)
        for row in checks:
            self._draw_check(band, row)

    def _draw_positions(self, band: Band, positions: Sequence[int]) -> None:
        """Draw the ruler of Hamming positions.

        If the cells are too narrow to label them all, it labels the wrong cells, the cell that the
        decoder would flip, and one cell of each group.
        """
        canvas = self._canvas
        word = self._word
        y = canvas.height
        canvas.write(0, y, "pos", "muted")
        data, verdict, _ = word.decoded
        repair = self._code.encode(data) ^ word.cells if verdict == CORRECTED else 0
        cells = [(x, c.bit) for x, c, _ in self._columns(band) if c.bit < len(positions)]
        named = [(x, bit) for x, bit in cells if (word.wrong | repair) >> bit & 1]
        end = self._width  # labels that would touch move to the left, where there is room
        for x, bit in reversed(named) if len(named) <= _MOST_POSITIONS else []:
            label = str(positions[bit])
            start = min(x, end - len(label))
            canvas.write(start, y, label, "lost bold" if word.wrong >> bit & 1 else "latent bold")
            end = start - 1
        labelled_bits = {group.rows[0][-1].bit for _, group in band}
        for x, bit in cells:
            label = str(positions[bit])
            start = x + min(0, (self._cell_width + 1) // 2 - len(label))
            is_wanted = bit in labelled_bits or self._cell_width > 2
            if is_wanted and (x, bit) not in named and canvas.is_free(start - 1, y, len(label) + 1):
                canvas.write(start, y, label, "faint")

    def _draw_strips(self, band: Band, names: list[str], bits: int) -> None:
        """Draw the rows of cells or, if the first name is "out", the on-die decoders' output."""
        canvas = self._canvas
        word = self._word
        for strip, name in enumerate(names):
            y = canvas.height
            canvas.write(0, y, name, "muted")
            for x, cell, background in self._columns(band, strip):
                if names[0] == "out" and cell.bit >= word.on_die_start:
                    continue
                style = f"{self._colour(cell.bit)} bold{background}"
                if (bits ^ word.written) >> cell.bit & 1:
                    style = "lost bold reverse"
                elif (bits ^ word.held) >> cell.bit & 1:
                    style = "good bold reverse"
                if cell.number == self._cursor:
                    style += " underline"
                canvas.write(x, y, str(bits >> cell.bit & 1).center(self._cell_width), style)
                if cell.number is not None:
                    self.cells_at |= {(x + dx, y): cell.number for dx in range(self._cell_width)}

    def _draw_marks(self, band: Band) -> None:
        """Below the cells, mark wrong and stuck cells, the cursor, and the check cells."""
        canvas = self._canvas
        word = self._word
        y = canvas.height
        canvas.write(0, y, "")
        marked = []
        for strip in range(len(self._strips)):
            for x, cell, _ in self._columns(band, strip):
                if word.stuck >> cell.bit & 1:
                    marked.append((x, cell, "■", "stuck"))
                elif (word.held ^ word.written) >> cell.bit & 1:
                    marked.append((x, cell, "▲", "lost bold"))
                elif cell.number == self._cursor:
                    marked.insert(0, (x, cell, "↑", "text"))
        middle = (self._cell_width - 1) // 2
        for x, _, mark, style in marked:
            canvas.write(x + middle, y, mark, style)
        textbook = word.index is None  # its cells are numbered in the heading already
        for x, cell, _, style in reversed(marked):
            number = str(cell.number)
            after = x + middle + 1
            if not textbook and cell.number is not None and canvas.is_free(after, y, len(number)):
                canvas.write(after, y, number, style)
        label = "C".center(self._cell_width - 1) if textbook else "check"
        for x, group in band:
            is_check = self._code.k <= group.rows[0][0].bit < self._code.n
            if is_check and canvas.is_free(x, y, len(label)):
                canvas.write(x, y, label, "scrub")
                if not textbook:
                    break

    def _draw_symbols(self, band: Band) -> None:
        """Each chip's bits as one symbol, and what the decoder would change in it."""
        canvas = self._canvas
        word = self._word
        y = canvas.height
        data, verdict, _ = word.decoded
        repair = self._code.encode(data) ^ word.cells if verdict == CORRECTED else 0
        rows = (("holds", word.cells, "text"), ("error", word.wrong, "lost bold"))
        for down, (name, mask, style) in enumerate([*rows, ("fix", repair, "good bold")]):
            canvas.write(0, y + down, name, "muted")
            for x, group in band:
                order = -1 if self._mirrored else 1
                bits = [cell.bit for row in group.rows for cell in row[::order]]
                symbol = sum((mask >> bit & 1) << place for place, bit in enumerate(bits))
                if (symbol or not down) and bits[0] < word.on_die_start:
                    canvas.write(x, y + down, f"{symbol:02X}", style)

    def _draw_vote(self, band: Band) -> None:
        canvas = self._canvas
        word = self._word
        y = canvas.height
        vote, _, syndrome = word.decoded
        disputed = syndrome | syndrome >> self._code.k
        canvas.write(0, y, "vote", "muted")
        for x, cell, background in self._columns(band):
            style = "good bold reverse" if disputed >> cell.bit & 1 else "text" + background
            if (vote ^ word.written) >> cell.bit & 1:
                style = "silent bold reverse"
            if cell.bit < self._code.k:
                canvas.write(x, y, str(vote >> cell.bit & 1).center(self._cell_width), style)

    def _draw_check(self, band: Band, row: int) -> None:
        canvas = self._canvas
        word = self._word
        y = canvas.height
        covered = self._code.rows[row]
        ones = (word.cells & covered).bit_count()
        x = 0
        fails = word.syndrome >> row & 1  # an inverted check passes with an odd number of ones
        canvas.write(0, y, *check_label(word, row))
        for x, cell, background in self._columns(band):
            mark, style = "•" if covered >> cell.bit & 1 else " ", "latent" if fails else "muted"
            if (covered & word.wrong) >> cell.bit & 1:
                mark, style = "▲", "lost bold"
            canvas.write(x, y, mark.center(self._cell_width), style + background)
        tally = f"{ones:2} ones: {'odd' if ones % 2 else 'even'}{', fails' if fails else ''}"
        if band is self._bands[-1] and x + self._cell_width + 21 < self._width:
            canvas.write(x + self._cell_width + 1, y, tally, "lost bold" if fails else "muted")

    def _summary(self) -> list[Line]:
        labels = (check_label(self._word, row) for row in range(self._code.r))
        return [[("checks     ", "muted"), *((t.replace(" ", "") + " ", r) for t, r in labels)]]

    def syndrome(self) -> list[Line]:
        code = self._code
        syndrome = self._word.syndrome
        line: Line = [("syndrome   ", "muted")]
        if self._word.is_tmr:
            return []
        if not code.r:
            return [[*line, ("none: this code has no checks", "muted")]]
        if code.chips:
            sums = f"sum {syndrome & 0xFF:02X}, weighted sum {syndrome >> 8:02X}"
            meaning = "   their ratio names the chip"
            return [[*line, (sums, "latent bold" if syndrome else "text"), (meaning, "muted")]]
        width = code.r - 1 if is_extended(code) else code.r
        place = syndrome & ((1 << width) - 1)
        line.append((f"{place:0{width}b}", "latent bold" if place else "text"))
        if code.positions and place:
            terms = " + ".join(str(1 << j) for j in reversed(set_bits(place)))
            total = f" = {place}" if place.bit_count() > 1 else ""
            line.append((f" = {terms}{total}", "latent"))
        elif place and code.r > 1:
            line.append((f" = {place:#x}, a 1 for each failing check", "muted"))
        if is_extended(code):
            line.append((f"   overall parity {'fails' if syndrome >> width else 'holds'}", "muted"))
        return [line]

    def _values(self) -> list[Line]:
        word = self._word
        rows = (
            ("written", word.written, "what the program stored"),
            ("stored", word.held, "what the data cells hold now"),
            ("returned", word.decoded[0], "what a read would give"),
        )
        lines: list[Line] = []
        for name, value, meaning in rows:
            marked = mark_differences(word.digits(value), word.digits(word.written))
            lines.append([(f"{name:11}", "muted"), *marked, (f"   {meaning}", "muted italic")])
        return lines

    def values_in_a_line(self) -> Line:
        return [run for value in self._short_values() for run in value]

    def _short_values(self) -> list[Line]:
        return [
            [(name.rstrip() + " ", "muted"), *digits, ("  ", "")]
            for (name, _), *digits, _ in self._values()
        ]

    def _values_in_lines(self) -> list[Line]:
        """The written, stored and returned values on one line.

        If that is too wide, the stored value is left out, since the cells show it.
        """
        written, _, returned = self._short_values()
        for line in (self.values_in_a_line(), written + returned):
            if len("".join(text for text, _ in line).rstrip()) <= self._width:
                return [line]
        return []

    def verdict(self) -> list[Line]:
        return _joined(self.paragraphs())

    def paragraphs(self) -> list[list[Line]]:
        """Three paragraphs: what the on-die decoders do, the controller's view, and the truth."""
        word = self._word
        outcome = word.outcome
        if word.awaits_guess:
            return [labelled("", "This is the word before it happens.", "muted", self._width)]
        flips = self._code.wrong_bits(word.written, word.cells).bit_count()
        count = f"{flips or 'No'} cell{'s are' if flips > 1 else ' is'} wrong"
        if word.stored is not None:
            count = f"{flips or 'No'} bit{'s arrive' if flips > 1 else ' arrives'} wrong"
        if flips and len(word.words) > 1:
            count += " in the codeword"
        truth = f"{count}. {_ON_A_READ[outcome]}."
        return [
            labelled("on-die", " ".join(word.on_die_notes), "text", self._width),
            labelled("controller", word.explanation, "text", self._width),
            labelled("truth", truth, f"{OUTCOME_STYLES[outcome]} bold", self._width),
        ]


def _joined(parts: list[list[Line]]) -> list[Line]:
    return [line for part in parts for line in part]


def _that_fit(parts: list[list[Line]], room: int) -> list[Line]:
    """Keep the parts that fit whole in `room` lines, in their order. Later parts have priority."""
    kept: list[Line] = []
    for part in reversed(parts):
        if len(part) + len(kept) <= room:
            kept = part + kept
    return kept


def check_label(word: InspectedWord, row: int) -> tuple[str, str]:
    name = check_names(word.code)[row].replace("overall", "all") if word.code.r > 1 else "all"
    fails = word.syndrome >> row & 1
    return (f"✗{name:>3}", "lost bold") if fails else (f"✓{name:>3}", "good")


def _spaced(groups: list[Group], room: int) -> tuple[int, int, list[Band]]:
    """Return a cell's width, the gap between groups, and the groups arranged in bands.

    It takes the widest spacing that fits on one line. If none does, it wraps the groups.
    """
    cells = sum(len(group.rows[0]) for group in groups)
    options = _SPACINGS if cells == len(groups) else _SPACINGS[1:]
    fitting = ((w, gap) for w, gap in options if w * cells + gap * (len(groups) - 1) <= room)
    cell_width, gap = next(fitting, (1, 1))
    bands: list[Band] = [[]]
    x = 0
    for group in groups:
        if bands[-1] and x + cell_width * len(group.rows[0]) > room:
            bands.append([])
            x = 0
        bands[-1].append((_MARGIN + x, group))
        x += cell_width * len(group.rows[0]) + gap
    return cell_width, gap, bands
