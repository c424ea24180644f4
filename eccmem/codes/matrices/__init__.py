"""A user's own code, from a matrix as people paste and publish it."""

from eccmem.codes.matrices.interpret import parse_matrix, read_matrix

__all__ = ["parse_matrix", "read_matrix"]
