"""The importer's proof may fail to tell, but must never call a product with the data linear."""

import pytest

from eccmem.rtl.netlist import Netlist
from eccmem.rtl.proof import Known, known_outputs

DATA, OTHER_DATA, SYNDROME = Known(1, 0), Known(2, 0), Known(0, None)


def output_of(kind, a, b):
    pins = {"A": [2], "B": [3], "Y": [4]}
    ports = {
        pin: {"direction": "output" if pin == "Y" else "input", "bits": bits}
        for pin, bits in pins.items()
    }
    cells = {"gate": {"type": f"$_{kind}_", "connections": pins}}
    netlist = Netlist("gate", {"ports": ports, "cells": cells, "netnames": {}})
    return known_outputs(netlist, {"A": [a], "B": [b]}, {})["Y"][0]


@pytest.mark.parametrize("kind", ["AND", "OR"])
@pytest.mark.parametrize(
    ("a", "b", "known"),
    [
        (SYNDROME, SYNDROME, SYNDROME),
        (SYNDROME, DATA, None),
        (DATA, SYNDROME, None),
        (DATA, OTHER_DATA, None),
    ],
)
def test_a_product_is_known_only_if_it_leaves_out_the_data(kind, a, b, known):
    assert output_of(kind, a, b) == known
