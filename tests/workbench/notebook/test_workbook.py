import datetime as dt

import numpy as np
import openpyxl
import pandas as pd

from railmaint.workbench.notebook._workbook import write_workbook

TEXTS = ["قوس ۱۲", "=1+1", "{=A1}", "007", "1-2", "http://example.org", "<r>x</r>", "TRUE"]


def test_text_stays_text_and_numbers_and_dates_keep_their_types(tmp_path):
    values = {"n": [np.int64(1)], "x": [0.5], "gap": [np.nan], "day": [pd.Timestamp("2030-02-01")]}
    sheets = {"names": pd.DataFrame({"=h": TEXTS}), "values": pd.DataFrame(values)}
    write_workbook(sheets | {"empty": pd.DataFrame({"a": []})}, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [(c.value, c.data_type) for c in book["names"]["A"]] == [
        (t, "s") for t in ["=h", *TEXTS]
    ]
    assert [c.value for c in book["values"][2]] == [1, 0.5, None, dt.datetime(2030, 2, 1)]
    assert book["empty"]["A1"].value == "a"
