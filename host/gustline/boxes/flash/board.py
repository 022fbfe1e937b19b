"""Building the edge as MicroPython bytecode, and copying it to a board with mpremote."""

import importlib.util
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TypedDict

from gustline import GustlineError
from gustline.boxes.flash.configuration import configuration, new_key, save_key, template
from gustline.boxes.flash.payload import EDGE, edge_modules
from gustline.boxes.flash.tools import ToolError, run
from gustline.boxes.flash.trimming import trimmed
from gustline.notes import Note, finding
from gustline_edge.config import Config

# The modules and folders of the edge that a board does not run.
NOT_FOR_BOARDS = (
    *("port", "source", "interface", "kernel"),  # only for the type checker
    *("_kernel_ffi", "ckernel", "library", "c_decoders"),  # the C kernel's binding
    *("__main__", "cpython", "unix", "pyserial", "converter", "calling"),
    *("follow", "folder", "live", "adapter", "losses"),  # sources other than a UART
)
LEAST_HEAP_KIB = 212  # for a 32-bit build, with the UARTs' buffers; it holds a few gates (docs/validation/box.md)
DEFAULT_FOLDER = "gustline-board"
KEY = "gustline.key"
SMALL_JOURNAL = re.compile(rb"^journal_mb = 0\.5\s*$", re.MULTILINE)  # as version 1.0 configured every board
INCOMING = f"{EDGE.name}_new"
# Runs on the board. The new code takes the place of the old only when all of it has arrived.
PRELUDE = """
import gc, os, sys
def remove(folder):
    for entry in list(os.ilistdir(folder)):
        (remove if entry[1] == 0x4000 else os.remove)(folder + "/" + entry[0])
    os.rmdir(folder)
def clear(name):
    if name in os.listdir():
        remove(name)
"""
SURVEY = f"""
clear('{INCOMING}')
gc.collect()
print(getattr(sys.implementation, '_mpy', 0) & 255, gc.mem_free(), *os.listdir(), sep='/')
"""
SWAP = f"clear('{EDGE.name}')\nos.rename('{INCOMING}', '{EDGE.name}')"


class FlashedBoard(TypedDict):
    """What `flash_board` did. Files go by their names on the board, or without a board by their paths in the folder."""

    written: list[str]
    kept: list[str]
    key_file: str  # the host's copy of the key
    pull: str  # the command that pulls from this board
    warnings: list[Note]


def flash_board(
    out: str | Path = DEFAULT_FOLDER,
    *,
    device: str | None = None,
    baud: int | None = None,
    key_copy: str | Path | None = None,
) -> FlashedBoard:
    """Build the edge for a MicroPython board, and copy it there.

    A main.py, configuration or key that is in the folder or on the board already is kept.

    Parameters
    ----------
    out
        The folder for the .mpy files, main.py, the configuration and the key.
    device
        The board's serial port, or "auto". Without it, nothing is copied.
    baud
        The baud rate of the rays, in a new main.py.
    key_copy
        Where to write the host's copy of the key.

    Returns
    -------
    dict
        The files `written` and `kept`, the `key_file`, the `pull` command to use, and `warnings`.

    Examples
    --------
    >>> key_file = gustline.flash_board(device="auto")["key_file"]
    """
    for module in ("mpy_cross", "mpremote") if device else ("mpy_cross",):
        if not importlib.util.find_spec(module):
            raise GustlineError(f"{module} is not installed; run `pip install mpy-cross mpremote`")
    folder = Path(out)
    if (folder / EDGE.name / "__init__.py").exists():
        raise GustlineError(f"{folder} holds the edge's source, which would be replaced; name another with --out")
    baud_rate = Config({} if baud is None else {"baud": baud}).baud
    own = {
        KEY: new_key(),
        "gustline.conf": configuration("board.conf"),
        "main.py": template("main.py.in", baud=baud_rate),
    }
    _compile(folder)
    kept = [name for name in own if (folder / name).exists()]
    for name in own.keys() - kept:
        (folder / name).touch(0o600 if name == KEY else 0o644)
        (folder / name).write_bytes(own[name])

    warnings: list[Note] = []
    key, old_main = (folder / KEY).read_bytes(), "main.py" in kept
    if device:
        on_board = _copy(folder, device, list(own))
        kept, key, old_main = list(on_board), on_board.get(KEY, key), old_main or "main.py" in on_board
        warnings += [
            finding(
                "kept_file",
                f"the board keeps its own {name}",
                f"to replace it: mpremote cp {shlex.quote(str(folder / name))} :",
            )
            for name, content in on_board.items()
            if name != KEY and content != (folder / name).read_bytes()
        ]
        if EDGE.name.encode() not in on_board.get("main.py", EDGE.name.encode()):
            warnings.append(finding("foreign_main", "the board's main.py does not start the edge"))
        if SMALL_JOURNAL.search(on_board.get("gustline.conf", b"")):
            text = "the board's journal holds only 0.5 MB, which is about three days"
            warnings.append(
                finding("small_journal", text, "remove journal_mb from its gustline.conf to use all its flash")
            )
    if old_main and baud is not None:
        warnings.append(finding("unused_option", "--baud was not applied: edit main.py, which was kept"))
    key_file = folder / KEY
    if key_copy or key != key_file.read_bytes():
        key_file = save_key(key, Path(key_copy) if key_copy else None)
    place = Path() if device else folder
    return {
        "written": [str(place / name) for name in (EDGE.name, *own) if name not in kept],
        "kept": [str(place / name) for name in kept],
        "key_file": str(key_file),
        "pull": shlex.join(["gustline", "pull", "SERIAL_DEVICE", "--archive", "site.db", "--key-file", str(key_file)]),
        "warnings": warnings,
    }


def _compile(folder: Path) -> None:
    mpy_cross = importlib.import_module("mpy_cross")
    shutil.rmtree(folder / EDGE.name, ignore_errors=True)
    paths = {
        ".".join(path.with_suffix("").parts).removesuffix(".__init__"): path
        for path in edge_modules()
        if not set(path.with_suffix("").parts) & set(NOT_FOR_BOARDS)
    }
    sources = {name: (EDGE.parent / path).read_text(encoding="utf-8") for name, path in paths.items()}
    for name, source in trimmed(sources).items():
        bytecode = folder / paths[name].with_suffix(".mpy")
        bytecode.parent.mkdir(parents=True, exist_ok=True)
        # A traceback names the module and the function. -O3 leaves out the line numbers, which trimming has changed.
        arguments = ["-O3", "-o", bytecode.absolute(), "-s", name, "-"]
        compiler = mpy_cross.run(*arguments, stdin=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")
        complaint = compiler.communicate(source)[1]
        if compiler.returncode:
            raise GustlineError(f"mpy-cross failed ({complaint.strip()}); run `pip install --upgrade mpy-cross`")


def _copy(folder: Path, device: str, own: list[str]) -> dict[str, bytes]:
    """Copy the code, and those of the `own` files that the board lacks. Returns the ones that it has."""
    version, free_bytes, *present = _mpremote(device, ["exec", PRELUDE + SURVEY]).strip().rpartition("\n")[2].split("/")
    built = (folder / EDGE.name / "__init__.mpy").read_bytes()[1]
    if version != str(built):
        raise GustlineError(
            f"the board does not run .mpy files of version {built}; install the current MicroPython firmware on it"
        )
    if int(free_bytes) < LEAST_HEAP_KIB * 1024:
        raise GustlineError(
            f"the board has {int(free_bytes) // 1024} KiB of heap, and the edge needs {LEAST_HEAP_KIB} to start, "
            "so nothing was copied; use a Pico 2, or an ESP32-S3 with PSRAM and the firmware for it"
        )
    with tempfile.TemporaryDirectory() as fetched:
        _mpremote(
            device,
            *(["cp", f":{name}", Path(fetched, name)] for name in own if name in present),
            ["cp", "-r", folder.absolute() / EDGE.name, f":{INCOMING}"],
            ["exec", PRELUDE + SWAP],
            *(["cp", folder.absolute() / name, f":{name}"] for name in own if name not in present),
            ["reset"],
        )
        return {name: Path(fetched, name).read_bytes() for name in own if name in present}


def _mpremote(device: str, *commands: list[object]) -> str:
    words = [str(word) for command in commands for word in ("+", *command)]
    try:
        return run(sys.executable, "-m", "mpremote", "connect", device, *words)
    except ToolError as why:
        raise GustlineError(
            f"cannot copy to a MicroPython board at {device} ({why}); "
            "`mpremote devs` lists the boards: check the name, the cable, the board's free space, "
            "and that its main.py starts no watchdog"
        ) from None
