"""The short version of tests/bench/soak.py, and the sizing of buffers to a heap."""

import pytest

from gustline import GustlineError
from gustline_edge.config import Config
from gustline_edge.retrieval.core import memory_needed
from gustline_edge.retrieval.pool import BYTES_PER_GATE
from gustline_edge.sizing import fit_to_heap
from gustline_edge.storage.climate import Climate
from gustline_sim import Atmosphere, Lidar, Schedule, encode, slow_vad, stepped_vad
from tests.bench.soak import memory_by_lap, process_facts
from tests.hil.rig import Edge, assert_alike, processed


def test_memory_is_small_and_flat(edge):
    edge.start(window_s=120)
    if edge.runtime == "MicroPython":
        used = memory_by_lap(edge, 40, laps=4, lap_s=360)
        # The collector is conservative, so now and then it keeps the latest read as well.
        assert min(used[2:]) <= min(used[:2]) + 128
    else:
        used = memory_by_lap(edge, 100, laps=50, lap_s=360)
        assert used[-1] - used[20] < 256 * 1024
        assert process_facts(edge)[1] < 30 * 2**20


def test_many_gates_give_all_that_process_gives(edge):
    gates = 1500 if edge.runtime == "CPython" else 90
    data = encode(Lidar(stepped_vad(ray_s=3), gates=gates).measure(Atmosphere(intensity=0), 110), "halo")
    assert edge.start(max_height_m=100000).send(data)["state"] == "ok"
    assert_alike(edge, edge.summaries(), processed(data, window_s=60, max_height_m=100000, max_gates=4000))
    assert len(edge.summaries()[0]["a"]) == gates


def test_what_does_not_fit_a_small_heap_is_named_by_pull(tmp_path, micropython):
    scans = Schedule(((stepped_vad(), 36), (stepped_vad(elevation=60), 36), (slow_vad(ray_s=1), 72)))
    with Edge(tmp_path, [micropython, "-X", "heapsize=336K"]) as edge:
        edge.start(max_rays=50).send(encode(Lidar(scans, gates=90).measure(Atmosphere(intensity=0), 160)))
        edge.send(encode(Lidar(slow_vad(ray_s=1), gates=2).measure(Atmosphere(intensity=0), 160, 600)))
        warnings = " ".join(edge.pull()["warnings"])
    assert all(words in warnings for words in ("gates; raise max_gates", "cut at 50 rays", "fewer scan geometries"))


@pytest.mark.parametrize("stated", [{}, {"max_gates": 12}, {"max_rays": 20}])
def test_buffers_grow_with_the_heap_and_keep_what_is_stated(stated):
    needs = []
    for free in (150_000, 400_000, 4_000_000):
        settings, sum_gates, _ = fit_to_heap(Config(stated), free, Climate([]), follows=False)
        assert sum_gates >= settings.max_gates
        assert settings.values().items() >= stated.items()
        needs.append(memory_needed(settings) + BYTES_PER_GATE * sum_gates)
        assert needs[-1] < free
    assert needs == sorted(needs)
    assert needs[0] < needs[-1]
    with pytest.raises(GustlineError, match="too small"):
        fit_to_heap(Config(stated), 30_000, Climate([]), follows=False)
