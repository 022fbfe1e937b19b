"""Reading notes: one for each kind, with a share, and a finding only where it can change one."""

import numpy as np
import pytest

from gustline import inspect_source
from gustline.notes import Severity
from gustline.sources.opening import open_source


def test_small_faults_in_many_files_and_heights_give_one_detail_each(wind, tmp_path):
    truth = wind(144 * 6, "2021-01-01").assign(gust_40m=20.0, gust_80m=20.0)
    for day, rows in truth.groupby(truth.index.day):
        rows.iloc[day, 0], rows.iloc[30, 3:] = -5, 1
        rows.iloc[:, :: 1 if day % 2 else -1].to_csv(tmp_path / f"{day}.csv")
    result = inspect_source(tmp_path, timezone="UTC", stamps="start")
    notes = {note.kind: note for note in result["warnings"]}
    assert len(notes) == len(result["warnings"])
    assert [kind for kind, note in notes.items() if note.severity == Severity.FINDING] == []
    assert (
        notes["impossible_values"]
        == "impossible values are left out: 0.3 % of the wind speeds, at 40 m; 6 in speed_40m"
    )
    assert "0.7 % of the gusts" in notes["contradicting_statistics"]
    assert [(row["what"], row["count"], row["share"]) for row in result["left_out"]] == [
        ("wind speeds", 6, 6 / 1728),
        ("gusts", 12, pytest.approx(12 / 1728, rel=0.01)),
    ]


def test_a_loss_that_is_large_at_one_height_comes_first(wind, opened):
    table = wind(200).assign(RH_2m=np.where(np.arange(200) < 40, 150, 80))
    table.iloc[:10, 1] = 5.5
    first, second, *_ = opened(table).attrs["notes"]
    assert (first.kind, first.severity) == ("stuck_sensor", Severity.FINDING)
    assert (second.kind, second.severity) == ("impossible_values", Severity.DETAIL)


def test_a_file_that_is_passed_over_matters_by_its_size(wind, tmp_path):
    wind(500).to_csv(tmp_path / "mast.csv")
    (tmp_path / "readme.txt").write_text("One mast.")
    assert open_source(tmp_path).attrs["notes"][0].severity == Severity.DETAIL
    wind(500).set_axis(list("abc"), axis=1).rename_axis("row").reset_index(drop=True).to_csv(tmp_path / "odd.csv")
    note = open_source(tmp_path).attrs["notes"][0]
    assert note.severity == Severity.FINDING
    assert "odd.csv" in note
    assert "readme.txt" in note


def heavy(data):
    return [note.text for note in data.attrs["notes"][:1] if note.kind == "heavy_loss"]


@pytest.mark.parametrize(("count", "share"), [(10, None), (11, "11.0 %")])
def test_over_a_tenth_of_the_rows_lost_is_said_first(wind, opened, count, share):
    lines = wind(100).to_csv().splitlines(keepends=True)
    lines[20 : 20 + count] = [f"{line.rstrip()},7\n" for line in lines[20 : 20 + count]]
    expected = [f"{share} of the rows are left out, mostly rows with too few or too many cells"] if share else []
    assert heavy(opened("".join(lines))) == expected


@pytest.mark.parametrize(("zeros", "share"), [(8, None), (9, "10.5 %")])
def test_the_speeds_lost_for_all_causes_count_together(wind, opened, zeros, share):
    table = wind(100)
    table.iloc[:12, 0] = -4
    table.iloc[20 : 20 + 8 * zeros : 8, 1] = 0
    assert heavy(opened(table)) == (
        [f"{share} of the wind speeds are left out, mostly impossible values"] if share else []
    )


def test_one_file_among_many_that_loses_over_a_tenth_is_named(wind, tmp_path):
    for day in range(1, 7):
        text = wind(144, f"2021-01-0{day}").to_csv()
        (tmp_path / f"{day}.csv").write_text(text.replace("2021-01-03 2", "2021-01-03 #"))
    assert heavy(open_source(tmp_path)) == ["over a tenth of the rows are left out of 3.csv (16.7 %)"]


def test_rows_given_twice_and_excluded_periods_are_no_heavy_loss(wind, opened, tmp_path):
    (tmp_path / "periods.csv").write_text("Sensor,Start,Stop\nAll,2021-01-10 00:00,\n")
    text = wind().to_csv()
    data = opened(text + text.partition("\n")[2], exclude=tmp_path / "periods.csv")
    assert (data["speed"].count(), heavy(data)) == (48, [])
