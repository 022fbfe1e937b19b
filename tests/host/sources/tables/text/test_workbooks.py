"""Excel workbooks give what the same table gives as text."""

import numpy as np
import pandas as pd
import pytest

from gustline import GustlineError
from gustline.sources.opening import open_source


def test_sheets_with_a_title_page_a_title_and_a_gap(wind, tmp_path):
    truth = wind()
    truth.iloc[3, 0] = np.nan
    with pd.ExcelWriter(tmp_path / "mast.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"Client": ["Mast 7"]}).to_excel(book, sheet_name="About")
        truth[:20].to_excel(book, sheet_name="First", startrow=3, startcol=1)
        book.sheets["First"]["A1"] = "North field"
        truth[20:].to_excel(book, sheet_name="Second")
        (truth + 5).to_excel(book, sheet_name="Scratch")
        book.sheets["Scratch"].sheet_state = "hidden"
    data = open_source(tmp_path / "mast.xlsx")
    np.testing.assert_array_equal(data["time"], truth.index)
    np.testing.assert_array_equal(data["speed"], truth.filter(like="speed"))


def test_date_and_time_in_cells_of_their_own(wind, tmp_path):
    import openpyxl

    truth, book = wind(), openpyxl.Workbook()
    book.active.append(["Date", "Time", "Speed\n40 m"])
    for time, speed in truth["speed_40m"].items():
        book.active.append([time.date(), time.time(), speed])
    book.save(tmp_path / "mast.xlsx")
    np.testing.assert_array_equal(open_source(tmp_path / "mast.xlsx")["time"], truth.index)


def test_a_workbook_cut_short(wind, tmp_path):
    wind().to_excel(tmp_path / "mast.xlsx")
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "mast.xlsx").read_bytes()[:2000])
    with pytest.raises(GustlineError, match=r"cut\.xlsx: it is no workbook that can be read"):
        open_source(tmp_path / "cut.xlsx")
