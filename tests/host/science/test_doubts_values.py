"""The counts in the warnings about flagged winds."""

import pytest

import gustline
from gustline_edge.retrieval import flags
from tests.host.science.known_values import assert_warns
from tests.host.sources.archive.made_summaries import packed, stored


@pytest.mark.parametrize("flag", [flags.LOW_AVAILABILITY, flags.RAIN, flags.FOLDED, flags.WEAK_SIGNAL, flags.CLOCK])
def test_a_flag_is_counted_among_the_winds_only(tmp_path, flag):
    windows = packed(0, flags=(flag, 0, flag)), packed(1, u=(3, 4, None), flags=(flag, 0, flag))
    result = gustline.inspect_source(stored(tmp_path, *windows))
    assert_warns(result, flags.names(flag)[0], "3 of 5 winds")
    assert_warns(result, "stuck", None)


def test_the_span_of_the_gates_that_were_stuck(tmp_path):
    marks = (0, flags.STUCK, flags.STUCK, flags.STUCK, 0)
    windows = packed(0, u=(3, None, None, None, 5), flags=marks), packed(1, u=(3, 3, 4, 4, 5))
    assert_warns(gustline.inspect_source(stored(tmp_path, *windows)), "stuck", "from 75 to 125 m")
