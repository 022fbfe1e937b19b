"""A row that lacks only its last cells keeps the others. A cell cut in half, or moved to the left, is no value."""

import numpy as np
import pytest


def with_rows_cut(truth, rows, characters, float_format="%.2f"):
    """The table's text, with only the first characters of some rows. A stamp and its comma take 20."""
    lines = truth.to_csv(float_format=float_format).splitlines()
    for row in rows:
        lines[row + 1] = lines[row + 1][:characters]
    return "\n".join(lines) + "\n"


@pytest.fixture
def truth(wind):
    """Every speed has one digit before its point."""
    return wind(60).assign(speed_40m=lambda table: table.speed_40m - 3, speed_80m=lambda table: table.speed_80m - 3.3)


@pytest.mark.parametrize("rows", [[0], [7], [59], [3, 30, 31], range(20, 50), range(0, 60, 2)], ids=str)
@pytest.mark.parametrize("others_end_in_a_separator", [False, True])
def test_the_cells_that_are_there_are_kept(truth, opened, rows, others_end_in_a_separator):
    if others_end_in_a_separator:
        truth.iloc[5, 2] = np.nan
    data = opened(with_rows_cut(truth, rows, 24))
    truth.iloc[list(rows), 1:] = np.nan
    np.testing.assert_allclose(data["speed"], truth.filter(like="speed"))
    np.testing.assert_allclose(data["direction"].sel(height=80), truth["direction_80m"])
    assert data.attrs["left_out"] == []


@pytest.mark.parametrize("characters", [26, 27, 28])
@pytest.mark.parametrize("ending", ["\n", "\0\0\0"])
def test_a_cell_cut_in_half_is_counted_and_the_cells_before_it_are_kept(truth, opened, noted, characters, ending):
    before, after = with_rows_cut(truth, [7], characters).split("\n2021-01-09 21:20")
    data = opened(f"{before}{ending}2021-01-09 21:20{after}")
    truth.iloc[7, 1] = np.nan
    np.testing.assert_allclose(data["speed"], truth.filter(like="speed"))
    assert noted(data, "1 in speed_80m", "(cut off)")


@pytest.mark.parametrize(("characters", "is_whole"), [(21, False), (23, False), (24, True)])
def test_a_file_that_breaks_off_in_a_cell(truth, opened, characters, is_whole):
    truth.iloc[59, 0] = 5.25
    speed = opened(with_rows_cut(truth.round(2), [59], characters, "%g").rstrip())["speed"].sel(height=40).values
    np.testing.assert_equal(speed[59], 5.25 if is_whole else np.nan)


def test_a_last_row_needs_no_line_end_but_all_its_decimals(truth, opened):
    text = truth.to_csv(float_format="%.2f").rstrip()
    assert opened(text)["direction"].count() == 120
    assert opened(text[:-1])["direction"].count() == 118
    assert opened("time,speed_40m\n2021-01-01 00:00,5.2\n2021-01-01 00:10,7")["speed"].count() == 2


@pytest.mark.parametrize("rows", [[7], range(20, 50)], ids=str)
def test_rows_that_have_lost_a_cell_in_their_middle_are_left_out(truth, opened, rows):
    lines = truth.to_csv(float_format="%.2f").splitlines(keepends=True)
    for row in rows:
        lines[row + 1] = lines[row + 1][:20] + lines[row + 1][25:]
    data = opened("".join(lines))
    np.testing.assert_allclose(data["speed"], truth.drop(truth.index[list(rows)]).filter(like="speed"))
    assert [(row["what"], row["count"]) for row in data.attrs["left_out"]] == [("rows", len(rows))]


@pytest.mark.parametrize(("rows", "severities"), [([7], [1]), ([7, 90], [0]), (range(20, 50), []), ([], [])], ids=str)
def test_a_single_short_row_among_like_values_is_not_kept_in_silence(wind, opened, rows, severities):
    data = opened(with_rows_cut(wind(200).filter(like="speed") / 2, rows, 24))
    assert [note.severity for note in data.attrs["notes"] if note.kind == "lone_short_rows"] == severities


def test_between_spaces_a_blank_cell_moves_no_value(truth, opened):
    table = truth.filter(like="speed").round(2)
    rows = [f"{time:%Y-%m-%dT%H:%M} {low:6.2f} {high:6.2f}" for time, low, high in table.itertuples()]
    rows[7], rows[9] = rows[7][:17] + " " * 6 + rows[7][23:], rows[9][:23]
    table.iloc[9, 1] = np.nan
    data = opened("\n".join(["time speed_40m speed_80m", *rows, ""]))
    np.testing.assert_allclose(data["speed"], table.drop(table.index[7]))
