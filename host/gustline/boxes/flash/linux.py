"""Installing the edge into a Raspberry Pi OS or Debian root tree.

All that can fail for want of a tool happens before the root is touched. Each flash then puts its code into a folder
of its own, and one link is turned to it when it is whole, so a flash that is cut short leaves the earlier code running.
"""

import os
import re
import secrets
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TypedDict

from gustline import GustlineError, __version__
from gustline.boxes.flash import payload
from gustline.boxes.flash.configuration import configuration, new_key, save_key, template, with_settings
from gustline.boxes.flash.enrolment import Enrolment
from gustline.boxes.flash.rootfs import RootTree, Target
from gustline.notes import Note, finding
from gustline_edge import config
from gustline_edge.errors import reason
from gustline_edge.link.access import read_key
from gustline_edge.link.network import is_loopback, split_address

CODE = "/opt/gustline"
CURRENT = f"{CODE}/current"
RELEASE_PREFIX = "edge-"
CONFIGURATION = "/etc/gustline/edge.conf"
KEY = "/etc/gustline/key"
CERTIFICATE = "/etc/gustline/certificate.pem"
DEFAULT_STATE = "/var/lib/gustline"
UNIT = "/etc/systemd/system/gustline-edge.service"
ENABLED = "/etc/systemd/system/multi-user.target.wants/gustline-edge.service"
ANY_USB_ADAPTER = "/dev/serial/by-id/*"
LISTENING_SOURCES = ("udp", "ws", "tcp")
# name in the root: (template, mode)
FIXTURES = {
    "/etc/sysusers.d/gustline.conf": ("sysusers.conf", 0o644),
    "/etc/systemd/system/gustline-user.service": ("gustline-user.service", 0o644),
    UNIT: ("gustline-edge.service", 0o644),
    "/usr/local/bin/gustline-edge": ("gustline-edge", 0o755),
}


class FlashedRoot(TypedDict):
    """`written` and `kept` are paths on the box. `key_file` is the host's copy, and `pull` the command to use."""

    machine: str
    python: str
    written: list[str]
    kept: list[str]
    key_file: str
    pull: str
    warnings: list[Note]


def flash_root(
    root: str | Path,
    *,
    source: str | None = None,
    baud: int | None = None,
    key_copy: str | Path | None = None,
    source_from: str | None = None,
    call_home: str | None = None,
    fleet: str | Path | None = None,
    site: str | None = None,
) -> FlashedRoot:
    """Install or upgrade the edge in a mounted root tree, keeping any journal, configuration and key.

    Parameters
    ----------
    root
        A mounted Raspberry Pi OS or Debian root.
    source, source_from, baud
        For a new configuration: where the rays come from, the IP address that may send them, and the baud rate of a
        serial line.
    key_copy
        Where to write the host's copy of the key; by default beside the fleet file, or else in the current folder.
    call_home
        The HOST:PORT at which the box calls `gustline collect`.
    fleet, site
        A fleet file, and the name under which the box is entered in it.

    Returns
    -------
    dict
        The tree's `machine` and `python`, the files `written` and `kept`, the `key_file`, the `pull` command to use,
        and `warnings`.

    Examples
    --------
    >>> key_file = gustline.flash_root("/media/me/rootfs", source="/dev/ttyAMA0")["key_file"]
    """
    if os.name != "posix":
        raise GustlineError("a root tree can be flashed only from Linux or macOS; flash on the running box instead")
    if (fleet is None) != (site is None):
        raise GustlineError("--fleet FILE and --site NAME go together; give both")
    tree = RootTree(Path(root))
    target = tree.target()
    own = {CONFIGURATION: _new_configuration(source, source_from, baud), KEY: new_key()}
    if not os.access(tree.path("/etc"), os.W_OK):
        raise GustlineError(f"cannot write to {root}; mount it read-write, and run the command with sudo")
    kept = {name: tree.path(name).read_bytes() for name in own if _has_content(tree.path(name))}
    own |= kept
    key = read_key(str(tree.path(KEY))) if KEY in kept else own[KEY].strip()
    text = config.read_text(str(tree.path(CONFIGURATION)), "configuration") if CONFIGURATION in kept else None
    text = text or own[CONFIGURATION].decode()
    if call_home is not None:
        text = _calling(text, call_home)
        own[CONFIGURATION] = text.encode()
    settings, warnings = _settings(text, tree)
    if call_home or (settings.certificate_file == CERTIFICATE and KEY not in kept):
        own[CERTIFICATE] = _credentials(key)
    warnings += _doubts(tree, target, settings)
    if CONFIGURATION in kept and (source, source_from, baud) != (None, None, None):
        options = "--source, --source-from and --baud" if source_from else "--source and --baud"
        unused = f"{options} were not applied: edit {tree.path(CONFIGURATION)}, which was kept"
        warnings.insert(0, finding("option_not_applied", unused))

    address, key_path, entry = _address(tree, settings.listen), Path(key_copy) if key_copy else None, None
    if fleet is not None and site is not None:
        entry = Enrolment(Path(fleet), site, key, address=address, call_home=settings.call_home, key_copy=key_path)
        key_path, warnings = entry.key_file, warnings + entry.warnings
    changed = {name: content for name, content in own.items() if content != kept.get(name)}
    with tempfile.TemporaryDirectory() as staging:
        warnings = payload.assemble(target, Path(staging), tree.path(CURRENT)) + warnings
        key_file = save_key(own[KEY], key_path)
        try:
            written = _install(tree, Path(staging), changed)
        except OSError as error:
            if KEY not in kept and not tree.path(KEY).exists():
                key_file.unlink()
            raise GustlineError(
                f"cannot write to {root} ({reason(error)}); any earlier code is intact: mend that and flash again"
            ) from None
    if entry:
        entry.write()
    return {
        "machine": target.machine,
        "python": target.python,
        "written": written,
        "kept": [name for name in kept if name not in changed],
        "key_file": str(key_file),
        "pull": shlex.join(["gustline", "pull", address, "--archive", "site.db", "--key-file", str(key_file)]),
        "warnings": warnings,
    }


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _new_configuration(source: str | None, source_from: str | None, baud: int | None) -> bytes:
    scheme, _, place = (source or "").partition("://")
    if scheme in LISTENING_SOURCES and not source_from and not is_loopback(place.rpartition(":")[0].strip("[]")):
        raise GustlineError(f"{source} takes rays from one sender only; give its IP address with --source-from")
    baud_rate = config.Config.baud if baud is None else baud
    content = configuration("linux.conf", source=source or ANY_USB_ADAPTER, baud=baud_rate)
    return with_settings(content.decode(), source_from=source_from).encode() if source_from else content


def _calling(text: str, call_home: str) -> str:
    """The configuration, with the box calling home."""
    place = split_address(call_home)
    if not place or not all(place):
        raise GustlineError(f"cannot call '{call_home}'; write --call-home as HOST:PORT, such as office.example:7463")
    return with_settings(text, key_file=KEY, call_home=call_home, certificate_file=CERTIFICATE)


def _credentials(key: bytes) -> bytes:
    try:
        from gustline.boxes.fleet.certificates import box_credentials
    except ImportError:
        raise GustlineError("a box that calls home needs a certificate; run `pip install cryptography`") from None
    return box_credentials(key)


def _settings(text: str, tree: RootTree) -> tuple[config.Config, list[Note]]:
    """What the box will run with, or the defaults and a warning."""
    try:
        return config.Config(config.parse(text, str(tree.path(CONFIGURATION)))), []
    except GustlineError as error:
        refusal = f"the edge will not start with the configuration that was kept: {error}"
        return config.Config({}), [finding("bad_configuration", refusal)]


def _doubts(tree: RootTree, target: Target, settings: config.Config) -> Iterator[Note]:
    """What may surprise the user when the box starts. Looks at the root as it is before the flash."""
    if not target.libraries:
        text = "this root's C library was not found, so the C kernel may not load"
        yield finding("no_c_library", text, "check `gustline status`")
    if not any(tree.path(f"{folder}/systemd/systemd").exists() for folder in ("/lib", "/usr/lib")):
        text = "this root has no systemd, so nothing starts the edge at boot"
        yield finding("no_systemd", text, "install systemd-sysv in it")
    unit = tree.path(UNIT).read_text(errors="replace") if tree.path(UNIT).is_file() else ""
    if f" --state {DEFAULT_STATE}" in unit and settings.state.rstrip("/") not in ("", DEFAULT_STATE):
        text = f"the journal was kept in {DEFAULT_STATE} despite the configuration, and will be in {settings.state}"
        yield finding("state_moves", text, "move the folder's content there to carry it on, or remove the setting")


def _install(tree: RootTree, staging: Path, own: dict[str, bytes]) -> list[str]:
    release = f"{RELEASE_PREFIX}{__version__}-{secrets.token_hex(4)}"
    try:
        for path in sorted(staging.rglob("*")):
            if path.is_file() and not path.is_symlink():
                tree.write(f"{CODE}/{release}/{path.relative_to(staging)}", path.read_bytes())
        for name, content in own.items():
            tree.write(name, content, 0o600 if name in (KEY, CERTIFICATE) else 0o644)
        for name, (origin, mode) in FIXTURES.items():
            tree.write(name, template(origin), mode)
        tree.link(CURRENT, release)
        tree.link(ENABLED, f"../{Path(UNIT).name}")
    finally:
        in_use = tree.path(CURRENT)
        for folder in tree.path(CODE).glob(f"{RELEASE_PREFIX}*"):
            if folder != in_use:
                shutil.rmtree(folder, ignore_errors=True)
    return [CURRENT, *own, *FIXTURES, ENABLED]


def _address(tree: RootTree, listen: str) -> str:
    """Where a host will find the box: by its name, if it listens on every interface."""
    host, _, port = listen.rpartition(":")
    if host not in ("", "0.0.0.0", "[::]"):
        return listen
    hostname = tree.path("/etc/hostname")
    name = hostname.read_text(errors="replace").strip() if hostname.is_file() else ""
    if not re.fullmatch(r"\w[\w.-]*", name, re.ASCII):
        name = "HOST"
    elif "." not in name and tree.path("/usr/sbin/avahi-daemon").exists():
        name += ".local"
    return f"{name}:{port}" if port else "SERIAL_DEVICE"
