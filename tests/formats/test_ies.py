"""IES files as lamp makers save them."""

import numpy as np
import pytest

from gridray.errors import GridrayError
from gridray.formats.ies import read_ies

QUARTER = """IESNA:LM-63-2002
[MANUFAC] Lampes éclatantes
TILT=NONE
1 1000 2 3 2 1 2 0 0 0
1 1 50
0 45 90
0 90
100 80 10
100 40 20
"""


def test_a_quarter_is_mirrored_all_around_and_multiplied():
    table = read_ies(QUARTER)
    np.testing.assert_allclose(table[90, ::180], [160, 80, 160, 80, 160])
    assert not table[181:].any()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"), ("\n", "\r"), (" ", "\t"), ("0 ", "0, "), ("TILT=NONE", "tilt = none"),
        ("IESNA", "\ufeffIESNA"), ("40 20\n", "40 20\nEND\x1a"), ("NONE", "INCLUDE\n1 2 0 90 1 1"),
    ],
)  # fmt: skip
def test_other_ways_to_save_it_give_the_same(old, new):
    np.testing.assert_array_equal(read_ies(QUARTER.replace(old, new)), read_ies(QUARTER))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("TILT", "", "no TILT"), ("40 20", "40", "ends before"), ("0 45 90", "45 0 90", "order"),
        ("3 2 1", "3 2 2", "type"), ("80", "nan", "too large"), ("2 3 2", "2 0 2", "header"),
        ("80", "80,5", "decimal commas"),
    ],
)  # fmt: skip
def test_a_fault_is_named(old, new, cause):
    with pytest.raises(GridrayError, match=cause):
        read_ies(QUARTER.replace(old, new))
