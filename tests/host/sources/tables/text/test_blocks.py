"""Plain rows go to the parser as they stand, and give what they would give line by line, in blocks of any size."""

from unittest import mock

import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gustline import GustlineError
from gustline.sources.opening import open_source
from gustline.sources.tables.text import decoding, grammar, lines, runs, sheet


def outcome(opened, text):
    try:
        data = opened(text)
    except GustlineError as error:
        return str(error)
    return {name: values.values.tobytes() for name, values in data.variables.items()}, data.attrs


@settings(max_examples=40)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 1700), st.integers(0, 9), st.text('\0\n\r\t ,;"-.09n°', max_size=3)), max_size=3
    ),
    ending=st.sampled_from(["", "\n\n", "[System]\ntimezone=UTC+2\n", "2021-01-10 04:0", "speed_40m,time\n"]),
    block_bytes=st.sampled_from([400, 700, 5000]),
)
@example(edits=[(37, 9, ""), (1296, 1, "")], ending="", block_bytes=5000)
def test_runs_and_blocks_change_nothing(wind, opened, edits, ending, block_bytes):
    text = "Mast 7\n" + wind().to_csv() + ending
    for place, length, insert in edits:
        text = text[:place] + insert + text[place + length :]
    with mock.patch.object(runs, "BLOCK_BYTES", block_bytes), mock.patch.object(sheet, "BLOCK_BYTES", block_bytes):
        in_blocks = outcome(opened, text)
    with mock.patch.object(lines, "find_runs", return_value=[]):
        assert in_blocks == outcome(opened, text)


def test_a_grammar_is_worked_out_once_and_only_the_lines_near_damage_are_decoded(wind, tmp_path):
    truth = wind(144 * 5, "2021-01-01")
    for day, rows in truth.groupby(truth.index.day):
        text = f"Written: day {day}\n{rows.to_csv()}\n[System]\nuptime={day}\n"
        (tmp_path / f"{day}.csv").write_text(text.replace("03 12:00:00,", "03 12:00:00,,"))
    with (
        mock.patch.object(grammar.Grammar, "of", wraps=grammar.Grammar.of) as worked_out,
        mock.patch.object(decoding, "decode", wraps=decoding.decode) as decode,
    ):
        data = open_source(tmp_path)
    assert worked_out.call_count == 1
    assert b"05 12:00:00" not in decode.call_args.args[0]
    np.testing.assert_array_equal(data["speed"], truth.drop("2021-01-03 12:00").filter(like="speed"))


def test_a_header_among_plain_rows_starts_a_new_table(wind, opened):
    truth = wind(200)
    data = opened(truth[:100].to_csv() + truth[100:][["speed_80m", "speed_40m", "direction_80m"]].to_csv())
    np.testing.assert_array_equal(data["speed"], truth[["speed_40m", "speed_80m"]])


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", '"%-m/%-d/%Y %-H:%M"'])
@pytest.mark.parametrize("cell", ["", "oops"])
def test_a_text_of_many_blocks(wind, opened, spelling, cell):
    truth = wind(2000, "2021-09-25")
    text = truth.to_csv(date_format=spelling, quoting=3, lineterminator="\r\n").replace(",8.17,", f",{cell},")
    whole = opened(text)
    with mock.patch.object(runs, "BLOCK_BYTES", 9000), mock.patch.object(sheet, "BLOCK_BYTES", 9000):
        xr.testing.assert_identical(opened(text), whole)
    np.testing.assert_array_equal(whole["time"], truth.index)
    np.testing.assert_array_equal(whole["speed"].sel(height=40), truth["speed_40m"].replace(8.17, np.nan))


def test_files_with_one_header_may_differ_in_interval_or_hold_one_row(wind, tmp_path):
    wind(50, "2021-01-01", "2min").to_csv(tmp_path / "a.csv")
    wind(1, "2021-01-01 01:42").to_csv(tmp_path / "b.csv")
    wind(10, "2021-01-02").to_csv(tmp_path / "c.csv")
    data = open_source(tmp_path)
    assert data.sizes["time"] == 21
    assert data["availability"].sel(time="2021-01-01 01:40", height=40) == 0.2


def test_progress_is_told_of_every_file(wind, tmp_path):
    for day in "123":
        wind(start=f"2021-01-0{day}").to_csv(tmp_path / f"{day}.csv")
    told = []
    open_source(tmp_path, progress=lambda *step: told.append(step))
    assert told == [(1, 3), (2, 3), (3, 3)]
