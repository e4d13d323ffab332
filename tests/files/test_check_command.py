"""What `railmaint check` prints is itself a file that gives the same table."""

import pandas as pd
import pytest

from railmaint.workbench._cli import main

FILES = [
    ("wear", 'curve;date;km;wear | =A1;۱۴۰۲/۰۵/۱۲;525+976;۰/۵ | "-x, ""y""";1402/05/12;526+001;'),
    ("wear", "section,date,position,wear | 007,15 Jan 2020,0.30000000000000004,-1e-7"),
    ("failures", "mgt;censored;count | 1.234,5;no;2 | 1,234;yes;1"),
    ("failures", "mgt_from,mgt_to | ,5 | 5,"),
    ("failures", "segment,mgt,event | NA,5,Break | @b,6,end | -3,1,pm"),
    ("condition", "block,year,state,length (m) | +a,1401,good,200 | +a,1402,,"),
    ("costs", "state,action,cost,to_state,class | 2,wait,1,,x | 1,wait,2,, | 1,renew,9,2,"),
]


@pytest.mark.parametrize(("kind", "text"), FILES, ids=range(len(FILES)))
def test_the_output_reads_back(read_text, tmp_path, capsys, kind, text):
    first = read_text(kind, text)
    assert main(["check", kind, str(tmp_path / "data.csv")]) == 0
    printed = capsys.readouterr()
    assert printed.err.splitlines()[len(first.reading) + 1 :] == list(first.notes)
    again = read_text(kind, printed.out.encode())
    pd.testing.assert_frame_equal(
        again.table.reset_index(drop=True), first.table.reset_index(drop=True), check_exact=True
    )
