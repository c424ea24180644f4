"""Reads a code from its encoder or decoder, as Verilog, VHDL, C or a data sheet writes it.

The text is parsed, and then run on symbolic bits, so that each result is known as a parity of the
inputs. Whatever cannot be parsed or run is refused at its line.
"""

from eccmem.codes.equations.extract import read_equations

__all__ = ["read_equations"]
