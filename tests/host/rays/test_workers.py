"""`process` on executors and on a Dask cluster, with workers that die and runs that are stopped."""

import json
import multiprocessing
import os
import shutil
import signal
import socket
import sys
import tempfile
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import msgpack
import numpy as np
import pytest

import gustline
from gustline import GustlineError, cli, process
from gustline.rays import formats
from gustline.rays.replay import conversion, examination, listing, parallel, stream, workers
from gustline.sources.archive import Archive
from tests.edge import made_rays as made
from tests.host.rays.test_formats import VAD, windcube
from tests.host.rays.test_process import write_parts

FORK = multiprocessing.get_context("fork")


def stored(path):
    with Archive(path) as archive:
        return [packed for box in archive.boxes() for packed in archive.summaries(box)]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Twelve hours of a Halo and of a WindCube, each with a damaged file, and what one core makes of them."""
    folder = tmp_path_factory.mktemp("site") / "rays"
    scan = made.cone(12 * 3600, ray_s=5, period_s=180, first=77, gates=2).blow().roughen(1).spoil(0.1)
    parts = write_parts(folder, scan, list(range(0, len(scan.time), 680)))
    parts[3].write_bytes(parts[3].read_bytes()[:-30])
    for place in range(12):
        windcube(folder / f"w{place:02d}.nc", ("vad", 3600 * place, *VAD[2:]))
    (folder / "w99.nc").write_bytes((folder / "w00.nc").read_bytes()[:999])
    result = process(folder, folder.parent / "one.db")
    assert (len(result["warnings"]) >= 2, result["with_wind"] > 70) == (True, True)
    return SimpleNamespace(folder=folder, result=result, summaries=stored(folder.parent / "one.db"))


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Small stretches and batches, and a temporary folder that can be watched."""
    monkeypatch.setattr(parallel, "LEAST_BYTES", 1000)
    monkeypatch.setattr(parallel, "LEAST_BYTES_ON_AN_EXECUTOR", 1000)
    monkeypatch.setattr(listing, "MOST_FILES_A_BATCH", 15)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


class Counting(Executor):
    """The least that an executor can be."""

    tasks = 0

    def submit(self, function, *arguments):
        self.tasks += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.fixture
def replayed(monkeypatch):
    """The paths of the files that go into a core in this process."""
    paths, read_into = [], stream.read_into
    monkeypatch.setattr(stream, "read_into", lambda core, file: paths.append(file.path) or read_into(core, file))
    return paths


def stop_at(share):
    def progress(done, total):
        if done > share * total:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("kind", [Counting, ThreadPoolExecutor, ProcessPoolExecutor])
def test_any_executor_gives_the_bytes_of_one_core(site, tmp_path, scratch, kind):
    told = []
    with kind(*{Counting: [], ThreadPoolExecutor: [3], ProcessPoolExecutor: [2, FORK]}[kind]) as executor:
        result = process(site.folder, tmp_path / "a.db", executor=executor, progress=lambda *sizes: told.append(sizes))
        assert executor.submit(abs, -1).result() == 1
    assert (result, stored(tmp_path / "a.db")) == (site.result, site.summaries)
    total = sum(path.stat().st_size for path in site.folder.iterdir())
    assert (told == sorted(told), {whole for _, whole in told}, told[-1][0]) == (True, {total}, total)
    assert (sorted(os.listdir(tmp_path)), os.listdir(scratch)) == (["a.db", "scratch"], [])


def test_workers_do_all_the_replaying(site, tmp_path, replayed):
    with ProcessPoolExecutor(2, FORK) as executor:
        process(site.folder, tmp_path / "a.db", executor=executor)
    assert replayed == []


def test_workers_that_share_no_temporary_folder_read_netcdf_files_again(site, tmp_path, monkeypatch):
    monkeypatch.setattr("gustline.rays.replay.checkpoint.Checkpoint.scratch", lambda _: nullcontext("/elsewhere"))
    assert process(site.folder, tmp_path / "a.db", executor=Counting()) == site.result
    assert stored(tmp_path / "a.db") == site.summaries


@pytest.mark.parametrize("seed", range(4))
def test_gaps_stares_and_clock_steps_change_nothing_between_workers_and_one_core(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    scan = made.cone(10 * 3600, ray_s=5, period_s=180, gates=2).blow().roughen(1)
    for place in random.integers(0, len(scan.time), 4):
        scan.time[place:] += random.choice([-2000, 700, 9000])
    place = random.integers(len(scan.time))
    scan.azimuth[place : place + 1500] = 0
    edges = sorted({0, *random.integers(1, len(scan.time), 60).tolist()})
    write_parts(tmp_path / "rays", scan, edges)
    if seed % 2:  # Handovers at which a cold replay is mostly out of step.
        monkeypatch.setattr(parallel, "sync_period_s", lambda _: 4200)
    shared = process(tmp_path / "rays", tmp_path / "shared.db", executor=Counting(), jobs=3)
    with pytest.raises(KeyboardInterrupt):
        process(tmp_path / "rays", tmp_path / "stopped.db", progress=stop_at(random.uniform(0.4, 0.9)))
    resumed = process(tmp_path / "rays", tmp_path / "stopped.db")
    monkeypatch.setattr(parallel, "_handovers", lambda *_: [])
    assert process(tmp_path / "rays", tmp_path / "one.db") == shared == resumed | {"new": shared["new"]}
    assert stored(tmp_path / "one.db") == stored(tmp_path / "shared.db") == stored(tmp_path / "stopped.db")


def test_a_clock_step_flags_no_window_hours_later(tmp_path):
    """A worker that starts later does not know of the step, so one core must not use it either."""
    scans = [made.cone(300, at=at, gates=2).blow() for at in (3600, 0, 7200, 9000)]
    (tmp_path / "0.hpl").write_bytes(made.halo(scans[0]) + made.halo(scans[1]))
    (tmp_path / "1.hpl").write_bytes(made.halo(scans[2]))
    other_gates = made.halo(made.cone(150, at=9320, gates=2).blow()).replace(b"(m):\t30.0", b"(m):\t18.0")
    (tmp_path / "2.hpl").write_bytes(made.halo(scans[3]) + other_gates)
    assert process(tmp_path, tmp_path / "a.db")["counters"]["clock_steps"] == 1
    first, second = map(msgpack.unpackb, stored(tmp_path / "a.db")[-2:])
    assert (first["t"], first["st"], second["st"]) == (second["t"], 0, 0)


def die_once(marker, function):
    """The function, but the first child process to call it is killed."""
    parent = os.getpid()

    def dying(*arguments):
        if os.getpid() != parent and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments)

    return dying


@pytest.mark.parametrize("pool", ["own", "given"])
def test_a_killed_process_of_a_pool_loses_nothing(site, tmp_path, monkeypatch, pool):
    monkeypatch.setattr(stream, "read_into", die_once(tmp_path / "died", stream.read_into))
    with ProcessPoolExecutor(2, FORK) as executor:
        result = process(site.folder, tmp_path / "a.db", jobs=2, executor=executor if pool == "given" else None)
    assert "a worker died" in result["warnings"].pop(0)
    assert (result, stored(tmp_path / "a.db")) == (site.result, site.summaries)


def test_a_file_is_not_blamed_for_a_reader_that_was_killed(site, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "frames", die_once(tmp_path / "died", formats.frames))
    assert (process(site.folder, tmp_path / "a.db"), (tmp_path / "died").exists()) == (site.result, True)


@pytest.mark.parametrize(("first", "second"), [(None, None), (Counting, None), (None, Counting)])
def test_a_stopped_run_goes_on_where_it_was(site, tmp_path, scratch, monkeypatch, replayed, first, second):
    with pytest.raises(KeyboardInterrupt):
        process(site.folder, tmp_path / "a.db", executor=first and first(), progress=stop_at(0.9))
    kept = stored(tmp_path / "a.db")
    assert 0 < len(kept) < len(site.summaries)
    replayed.clear()
    monkeypatch.delattr(conversion, "_in_a_child")  # No NetCDF file is opened again.
    result = process(site.folder, tmp_path / "a.db", executor=second and second())
    assert result == site.result | {"new": len(site.summaries) - len(kept)}
    assert stored(tmp_path / "a.db") == site.summaries
    assert not {str(site.folder / f"7-{ray}.hpl") for ray in range(0, 5000, 680)} & set(replayed)
    assert (sorted(os.listdir(tmp_path)), os.listdir(scratch)) == (["a.db", "scratch"], [])


def test_a_run_that_is_killed_goes_on_where_it_was(site, tmp_path, scratch, monkeypatch, replayed):
    def progress(done, total):
        if done > 0.9 * total:
            os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr("gustline.rays.replay.processing.SHORT_RUN_S", 0)
    run = FORK.Process(target=process, args=(site.folder, tmp_path / "a.db"), kwargs={"progress": progress})
    run.start()
    run.join()
    assert run.exitcode == -signal.SIGKILL
    process(site.folder, tmp_path / "a.db")
    assert (stored(tmp_path / "a.db"), os.listdir(scratch)) == (site.summaries, [])
    assert str(site.folder / "7-0.hpl") not in replayed


def test_a_run_that_is_stopped_among_the_netcdf_files_opens_only_the_rest(site, tmp_path, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        process(site.folder, tmp_path / "a.db", progress=stop_at(0))
    opened = []
    monkeypatch.setattr(examination, "convert", lambda *given: opened.extend(given[0]) or conversion.convert(*given))
    assert process(site.folder, tmp_path / "a.db") == site.result
    assert Path(opened[0]).name == "w02.nc"


@pytest.mark.parametrize("change", ["archive", "settings", "file", "more files", "checkpoint", "scratch"])
def test_what_has_changed_since_a_stop_is_done_again(site, tmp_path, scratch, change):
    folder, archive, settings = shutil.copytree(site.folder, tmp_path / "rays"), tmp_path / "a.db", {}
    with pytest.raises(KeyboardInterrupt):
        process(folder, archive, progress=stop_at(0.9))
    if change == "archive":
        archive.unlink()
    elif change == "settings":
        settings = {"azimuth_offset_deg": 10}
    elif change == "file":
        (folder / "7-680.hpl").write_bytes((folder / "7-680.hpl").read_bytes().replace(b" 1.", b" 2."))
    elif change == "more files":
        windcube(folder / "x.nc", ("vad", 900, *VAD[2:]))
    elif change == "checkpoint":
        (tmp_path / ".a.db.resume").write_bytes(b"garbled" * 99)
    else:
        shutil.rmtree(next(scratch.iterdir()))
    resumed, fresh = process(folder, archive, **settings), process(folder, tmp_path / "fresh.db", **settings)
    assert resumed | {"new": 0} == fresh | {"new": 0}
    assert set(stored(archive)) >= set(stored(tmp_path / "fresh.db"))
    assert not (tmp_path / ".a.db.resume").exists()


def test_a_worker_without_this_gustline_is_named(site, tmp_path):
    def forget():
        sys.modules[workers.__name__] = None

    with ProcessPoolExecutor(1, FORK, forget) as executor, pytest.raises(GustlineError, match="install the same"):
        process(site.folder, tmp_path / "a.db", executor=executor)


def test_what_is_no_executor_is_refused(site, tmp_path):
    with pytest.raises(GustlineError, match=r"no concurrent\.futures executor"):
        process(site.folder, tmp_path / "a.db", executor="tcp://127.0.0.1:8786")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client of two worker processes on this machine."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path_factory.mktemp("dask"))}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client


def on_cluster(cluster, folder, archive):
    cli.run("process", [str(folder), "--archive", str(archive), "--scheduler", cluster.scheduler.address, "--json"])


def test_a_cluster_gives_the_bytes_of_one_core(site, tmp_path, cluster, capsys, monkeypatch, replayed):
    monkeypatch.chdir(site.folder.parent)
    on_cluster(cluster, "rays", tmp_path / "a.db")
    assert (json.loads(capsys.readouterr().out), replayed) == (site.result, [])
    assert stored(tmp_path / "a.db") == site.summaries


def test_a_worker_of_another_version_is_named(site, tmp_path, cluster):
    def set_version(version):
        import gustline

        gustline.__version__ = version

    cluster.run(set_version, "0.9")
    try:
        with pytest.raises(GustlineError, match=r"has Gustline version 0\.9.*install the same"):
            on_cluster(cluster, site.folder, tmp_path / "a.db")
    finally:
        cluster.run(set_version, gustline.__version__)
    assert os.listdir(tmp_path) == ["scratch"]


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs a path that differs between processes")
def test_a_worker_with_no_sight_of_the_files_is_named(site, tmp_path, cluster, monkeypatch):
    monkeypatch.chdir(site.folder.parent)
    with pytest.raises(GustlineError, match=r"cannot see /proc/self/cwd/rays/.*same path on every worker"):
        on_cluster(cluster, "/proc/self/cwd/rays", tmp_path / "a.db")
    assert os.listdir(tmp_path) == ["scratch"]


def test_a_worker_of_a_cluster_that_is_killed_in_a_stretch_loses_nothing(site, tmp_path, cluster):
    def arm(marker):
        from gustline.rays.replay import stream

        def dying(core, file, read_into=stream.read_into):
            if not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return read_into(core, file)

        stream.read_into = dying

    cluster.run(arm, tmp_path / "died")
    result = process(site.folder, tmp_path / "a.db", executor=cluster.get_executor())
    assert (result, stored(tmp_path / "a.db"), (tmp_path / "died").exists()) == (site.result, site.summaries, True)


def test_a_scheduler_that_is_not_there_is_named(site, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("gustline.cli.rays.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        arguments = [str(site.folder), "--archive", str(tmp_path / "a.db"), "--scheduler", address]
        with pytest.raises(GustlineError, match="cannot reach a Dask scheduler"):
            cli.run("process", arguments)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(GustlineError, match=r"gustline\[cluster\]"):
        cli.run("process", arguments)
