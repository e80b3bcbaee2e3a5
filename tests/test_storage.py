"""Tables as text, against pandas' own writer."""

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from smokefit.storage import csv_text

TEXTS = st.text('ab ,"\né', max_size=5)
CELLS = (st.floats(), st.integers(-9, 10**12), st.booleans(), TEXTS, TEXTS | st.none())
MIXED = st.none() | st.booleans() | st.floats() | TEXTS


@given(st.lists(st.tuples(*CELLS, MIXED), max_size=5), st.integers(1, 17))
def test_a_table_is_written_as_pandas_writes_it(rows, digits):
    table = pd.DataFrame(rows, columns=["a", "b,", 'c"', "d", "e", "f"])
    expected = table.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
    assert csv_text(table, digits) == expected


def test_text_that_a_spreadsheet_would_run_is_protected_and_numbers_are_not():
    table = pd.DataFrame({"=name": ["=1+1", "-x", "plain"], "value": [-1.0, 2.0, None]})
    assert csv_text(table) == "'=name,value\n'=1+1,-1\n'-x,2\nplain,\n"
