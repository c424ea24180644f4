"""Bit error rates, through the public interface only, so that earlier releases can run them."""

import hashlib
import time

import numpy as np

from eccmem import EccmemError, Memory


def array_in_ddr5(megabytes=100):
    """The seconds to write, strike and read an array, and a digest of all that came of it."""
    array = np.random.default_rng(1).integers(2**63, size=megabytes * 125_000)
    memory = Memory(array.nbytes, preset="ddr5-rdimm", seed=1)
    start = time.process_time()
    memory.write_array(0, array)
    memory.strike(ber=1e-3)
    block = memory.read_array(0, array.dtype, array.shape)
    seconds = time.process_time() - start
    cells = [memory.peek(address) for address in range(0, array.nbytes, 8 * 997)]
    digest = hashlib.sha256(repr((memory.counts, memory.hidden, cells)).encode())
    digest.update(block.values.tobytes())
    digest.update(np.packbits(block.outcomes == "clean").tobytes())
    return seconds, digest.hexdigest()


def strike_and_scrub(size, flips):
    """The seconds for a strike, a census, a read and a scrub pass, and the counts.

    None if the strike is refused.
    """
    memory = Memory(size, scrub="1d", seed=1)
    start = time.process_time()
    try:
        memory.strike(ber=flips / memory.geometry.cells)
    except EccmemError:
        return None
    census = memory.census()
    memory.read_words(0, 10**6)
    memory.advance("1d")
    return time.process_time() - start, repr((census, memory.counts))
