"""Error-correcting codes on their own, without a memory."""

from typing import TYPE_CHECKING

from eccmem.support.lazy_exports import lazy_exports

if TYPE_CHECKING:
    from eccmem.codes.code import Code, Decoded
    from eccmem.codes.textbook import Working, hamming_decode, hamming_encode
    from eccmem.codes.vectors import code_vectors
    from eccmem.codes.verilog import code_verilog
else:
    __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            "eccmem.codes.code": ["Code", "Decoded"],
            "eccmem.codes.textbook": ["Working", "hamming_decode", "hamming_encode"],
            "eccmem.codes.vectors": ["code_vectors"],
            "eccmem.codes.verilog": ["code_verilog"],
        },
    )

__all__ = [
    "Code",
    "Decoded",
    "Working",
    "code_vectors",
    "code_verilog",
    "hamming_decode",
    "hamming_encode",
]
