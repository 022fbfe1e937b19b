"""`gustline collect` with real boxes: those that it dials, those that call home, and strangers at either end."""

import contextlib
import json
import os
import signal
import socket
import ssl
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from gustline.boxes.fleet import collecting, switchboard, visits
from gustline.boxes.fleet.certificates import box_credentials, collector_credentials
from gustline.boxes.fleet.collecting import collect
from gustline_edge.link import calling
from gustline_edge.storage import envelope
from tests.edge.storage.recording import journalled, open_recorder, record
from tests.hil.rig import PATIENCE_S, Edge, archived, dial, hold_address, wait_for


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    for module, name in ((collecting, "SHORTEST_WRITE_GAP_S"), (collecting, "REREAD_S"), (visits, "FIRST_RETRY_S")):
        monkeypatch.setattr(module, name, 0.2)


@pytest.fixture
def box(tmp_path):
    with Edge(tmp_path / "north", [sys.executable]) as edge:
        edge.config["window_s"] = 60
        edge.give_key()
        yield edge


@pytest.fixture
def office():
    """The address at which the collector listens."""
    holder, address = hold_address()
    with holder:
        yield address


def call_home(box, address):
    (box.folder / "certificate.pem").write_bytes(box_credentials(box.key_file.read_bytes().strip()))
    return box.start(call_home=address, certificate_file=str(box.folder / "certificate.pem"))


@contextlib.contextmanager
def collector(folder, fleet):
    (folder / "fleet.toml").write_text(fleet)
    stop = threading.Event()
    with ThreadPoolExecutor() as pool:
        job = pool.submit(collect, folder / "fleet.toml", folder / "out", stop=stop)
        try:
            yield
        finally:
            stop.set()
            job.result()


def until_up(folder, site, value=1):
    metrics, line = folder / "out/metrics.prom", f'gustline_up{{site="{site}"}} {value}\n'
    wait_for(lambda: metrics.exists() and line in metrics.read_text(), line)


def until_archived(folder, site, count):
    path = folder / f"out/{site}.db"
    wait_for(lambda: path.exists() and len(archived(path)) == count, f"{count} summaries")


def test_once_fills_the_archives_and_tells_the_dead_from_the_living(box, minutes, gustline, office, tmp_path):
    box.start().send(minutes(0, 3.5))
    fleet = f'[sites.north]\naddress = "{box.address}"\nkey_file = "north/key"\n[sites.dead]\naddress = "{office}"\n'
    fleet += f'[sites.keyless]\naddress = "{box.address}"\n[sites.lost]\naddress = "{box.address}"\nkey_file = "lost"'
    (tmp_path / "fleet.toml").write_text(fleet)
    command = ["collect", tmp_path / "fleet.toml", "--out", tmp_path / "out", "--once", "--json"]
    dead, keyless, lost, north = json.loads(gustline(*command, status=1).stdout)["sites"]
    assert [site["state"] for site in (dead, keyless, lost, north)] == ["down", "down", "down", "ok"]
    assert (
        "refused" in dead["problems"][0],
        "give key_file" in keyless["problems"][0],
        "not found" in lost["problems"][0],
    ) == (True,) * 3
    assert sorted(os.listdir(tmp_path / "out")) == ["contacts.json", "index.html", "metrics.prom", "north.db"]
    assert archived(tmp_path / "out/north.db") == journalled(box.state)

    box.stop()
    later = {site["name"]: site for site in json.loads(gustline(*command, status=1).stdout)["sites"]}["north"]
    assert later["state"] == "down"
    assert all(later[key] == north[key] is not None for key in ("last_contact_s", "latest", "last_day"))


@pytest.mark.parametrize(("start_minute", "is_warned"), [(0, True), (10, False)], ids=["at once", "in turn"])
def test_another_sites_box_in_the_archive_is_told_from_a_new_card(minutes, tmp_path, start_minute, is_warned):
    for name, start in (("first", 0), ("second", start_minute)):
        with Edge(tmp_path / name, [sys.executable]) as edge:
            edge.start(window_s=60).send(minutes(start, start + 3.5))
            (tmp_path / "fleet.toml").write_text(f'[sites.north]\naddress = "{edge.address}"')
            (site,) = collect(tmp_path / "fleet.toml", tmp_path / "out", once=True)["sites"]
    assert ("other_box" in [note.kind for note in site["warnings"]]) == is_warned


def test_a_mute_box_delays_no_other_and_a_dead_one_is_tried_again(box, minutes, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        fleet = f'[sites.mute]\naddress = "127.0.0.1:{mute.getsockname()[1]}"\ntimeout_s = 86400\n'
        fleet += f'[sites.north]\naddress = "{box.address}"\nkey_file = "north/key"\nevery_s = 1\n'
        with collector(tmp_path, fleet):
            until_up(tmp_path, "north", 0)
            box.start().send(minutes(0, 2.5))
            until_archived(tmp_path, "north", 2)
            box.send(minutes(2.5, 4.5))
            until_archived(tmp_path, "north", 4)
            until_up(tmp_path, "north")
            until_up(tmp_path, "mute", 0)


def test_an_answer_that_trickles_in_is_given_up(tmp_path):
    def trickle():
        with slow.accept()[0] as host, contextlib.suppress(OSError):
            host.sendall(envelope.encode(0, bytes(100_000))[:50])
            while not done.wait(0.2):
                host.sendall(b"\0")

    done = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as slow, ThreadPoolExecutor() as pool:
        pool.submit(trickle)
        (tmp_path / "fleet.toml").write_text(
            f'timeout_s = 1\n[sites.slow]\naddress = "127.0.0.1:{slow.getsockname()[1]}"'
        )
        (site,) = collect(tmp_path / "fleet.toml", tmp_path, once=True)["sites"]
        done.set()
    assert "no Gustline box answers" in site["problems"][0]


def test_a_box_calls_until_it_is_heard_and_again_after_either_end_restarts(box, minutes, office, tmp_path):
    fleet = f'listen = "{office}"\nevery_s = 1\n[sites.north]\nkey_file = "north/key"\n'
    call_home(box, office).send(minutes(0, 2.5))
    report = box.until(lambda report: report["problems"])
    assert (report["state"], report["problems"][0].kind, report["journal"]["last"]) == ("warning", "call_home", 2)
    with collector(tmp_path, fleet):
        until_archived(tmp_path, "north", 2)
        assert box.send(minutes(2.5, 4.5))["state"] == "ok"
        until_archived(tmp_path, "north", 4)
        box.stop(signal.SIGKILL)
        until_up(tmp_path, "north", 0)
        record(open_recorder(box.state), *range(300))
        box.start()
        until_archived(tmp_path, "north", 304)
    (site,) = collect(tmp_path / "fleet.toml", tmp_path / "out", once=True)["sites"]
    assert site["state"] != "down"
    assert archived(tmp_path / "out/north.db") == journalled(box.state)


def test_a_collector_that_never_answers_does_not_hold_up_the_box(box, minutes):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        mute.settimeout(PATIENCE_S)
        call_home(box, f"127.0.0.1:{mute.getsockname()[1]}")
        with mute.accept()[0] as call:
            assert box.send(minutes(0, 2.5))["journal"]["last"] == 2
            assert call.recv(1) == b"\x16"  # a TLS handshake, which is still waiting for its answer
            assert box.status()["problems"] == []
            assert box.stop() == 0


def test_pauses_between_calls_double_up_to_a_limit(office, tmp_path, monkeypatch):
    pauses, logged = [], []

    def sleep(seconds):
        pauses.append(seconds)
        if len(pauses) == 9:
            threading.Event().wait()

    monkeypatch.setattr(calling, "time", type("Clock", (), {"sleep": sleep}))
    (tmp_path / "box.pem").write_bytes(box_credentials(b"1" * 64))
    calling.Caller(office, b"1" * 64, str(tmp_path / "box.pem"), logged.append)
    wait_for(lambda: len(pauses) == 9)
    assert all(most / 2 <= pause <= most for pause, most in zip(pauses, (1, 2, 4, 8, 16, 32, 60, 60, 60), strict=True))
    assert len(logged) == 1


def test_strangers_on_the_port_delay_no_box_and_the_fleet_file_is_followed(box, minutes, office, tmp_path, monkeypatch):
    monkeypatch.setattr(switchboard, "MOST_HANDSHAKES", 16)
    monkeypatch.setattr(switchboard, "HANDSHAKE_S", 86400)
    (tmp_path / "other.key").write_text("2" * 64)
    fleet = f'listen = "{office}"\n[sites.other]\nkey_file = "other.key"\n'
    with collector(tmp_path, fleet), contextlib.ExitStack() as strangers:
        until_up(tmp_path, "other", 0)
        for kind in range(90):
            silent, half_a_hello, junk = b"", b"\x16\x03\x01\x02\x00\x01", b"GET / HTTP/1.1\r\n\r\n"
            strangers.enter_context(dial(office)).sendall((silent, half_a_hello, junk)[kind % 3])
        (tmp_path / "fleet.toml").write_text(fleet + "[sites.north")
        page = tmp_path / "out/index.html"  # It is written after the metrics.
        wait_for(lambda: page.exists() and "the fleet runs as before" in page.read_text())
        (tmp_path / "fleet.toml").write_text(fleet + '[sites.north]\nkey_file = "north/key"\n')
        until_up(tmp_path, "north", 0)
        record(open_recorder(box.state), 0, 1)
        call_home(box, office)
        until_archived(tmp_path, "north", 2)


@pytest.mark.parametrize(
    ("credentials", "is_taken"),
    [
        (box_credentials(b"north"), True),
        (box_credentials(b"south"), False),
        (collector_credentials(b"north"), False),
        (b"", False),
    ],
    ids=["its box", "another site's box", "its collector", "nobody"],
)
def test_only_a_sites_own_box_is_put_through_to_it(credentials, is_taken, tmp_path):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if credentials:
        (tmp_path / "caller.pem").write_bytes(credentials)
        context.load_cert_chain(tmp_path / "caller.pem")
    taken = []
    with contextlib.closing(switchboard.Switchboard("127.0.0.1:0")) as board:
        for key in (b"north", b"south"):
            board.admit(key, lambda call, key=key: (taken.append(key), call.close()))
        board.open()
        with (
            context.wrap_socket(dial(board.address), server_hostname=calling.server_name(b"north")) as call,
            contextlib.suppress(OSError),
        ):
            call.recv(1)
    assert taken == [b"north"] * is_taken


@pytest.mark.parametrize("posing", ["another site's collector", "its own stolen certificate"])
def test_a_box_tells_nothing_to_a_false_collector(box, posing, tmp_path):
    key = box.key_file.read_bytes().strip()
    (tmp_path / "false.pem").write_bytes(box_credentials(key) if "own" in posing else collector_credentials(b"south"))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "false.pem")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE_S)
        call_home(box, f"127.0.0.1:{listener.getsockname()[1]}")
        with pytest.raises((ssl.SSLError, ConnectionResetError)):
            context.wrap_socket(listener.accept()[0], server_side=True)
    wait_for(lambda: "does not hold this box's key" in box.log.read_text())


def test_sigterm_ends_it_cleanly(office, tmp_path):
    (tmp_path / "fleet.toml").write_text(f'[sites.dead]\naddress = "{office}"')
    command = [sys.executable, "-m", "gustline", "collect", "fleet.toml", "--out", "out"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        first_line = process.stderr.readline()
        process.terminate()
        assert (process.wait(PATIENCE_S), process.stderr.read()) == (0, "")
    assert first_line.startswith("warning: dead: down; cannot reach")
    until_up(tmp_path, "dead", 0)


def test_a_board_says_that_it_cannot_call_home(micropython, office, tmp_path):
    with Edge(tmp_path, [micropython]) as board:
        assert "needs CPython" in board.refusal(call_home=office)
