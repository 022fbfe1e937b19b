"""The `gustline-edge` command, which is also `python -m gustline_edge` and `micropython -m gustline_edge`."""

import sys

from gustline_edge import VERSION
from gustline_edge.errors import GustlineError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from gustline_edge.ports.port import Port

HELP = """Usage: gustline-edge run --source SRC --state DIR [OPTIONS]

  Turn a lidar's rays into 10-minute profiles, keep them, and serve them to `gustline pull`.

Options, each of which overrides the configuration file:
  --source SRC             a serial port, by name or pyserial URL, or the folder that the lidar writes to; or where to
                           listen: udp://HOST:PORT for a Halo, ws://HOST:PORT for a WindCube, tcp://HOST:PORT for relay
  --source-from ADDRESS    the IP address that may send rays; needed to listen off loopback
  --state DIR              where the journal and the climate are kept
  --default-state DIR      the same, unless the configuration file names one
  --baud N                 of the source [115200]
  --listen HOST:PORT       where to serve pulls [127.0.0.1:7461]; off loopback it needs a key
  --pull-serial DEVICE     serve pulls on this serial line too; it needs a key
  --key-file FILE          the file that holds the box's key
  --call-home HOST:PORT    call `gustline collect` there; it needs the key and the certificate that flash makes
  --certificate-file FILE  the file that holds the certificate
  --config FILE            settings, as `name = value` lines"""
FLAGS = [line.split()[0] for line in HELP.split("\n") if line.startswith("  --")]


def parse_arguments(arguments: "list[str]") -> "dict[str, Any]":
    """The options of `run` by their names in the configuration."""
    if arguments[0] != "run":
        raise GustlineError("there is no command '%s'; see `gustline-edge --help`" % arguments[0])
    options: dict[str, Any] = {}
    rest = arguments[1:]
    while rest:
        flag, equals, value = rest.pop(0).partition("=")
        if flag not in FLAGS:
            raise GustlineError("there is no option '%s'; see `gustline-edge --help`" % flag)
        if not equals and (not rest or rest[0].startswith("--")):
            raise GustlineError("%s needs a value; see `gustline-edge --help`" % flag)
        value = value if equals else rest.pop(0)
        is_number = flag == "--baud" and value and all(digit in "0123456789" for digit in value)
        options[flag[2:].replace("-", "_")] = int(value) if is_number else value
    return options


def choose_port() -> "Port":
    """The port for the interpreter that is running."""
    if sys.implementation.name == "micropython":
        from gustline_edge.ports.unix import UnixPort

        return UnixPort()
    from gustline_edge.ports.cpython import CPythonPort

    port = CPythonPort()
    port.catch_signals()
    return port


def main() -> None:
    """Entry point. Bad input gives one line on stderr and exit status 2."""
    arguments = sys.argv[1:]
    if not arguments or "--help" in arguments or "-h" in arguments or arguments == ["--version"]:
        print(VERSION if arguments == ["--version"] else HELP)
        return
    port = choose_port()
    done = SystemExit(0)  # made early, since a plain return needs a heap that is not locked
    try:
        options = parse_arguments(arguments)
        from gustline_edge import config
        from gustline_edge.service import Service

        default_state = options.pop("default_state", "")
        loaded = config.load(options.pop("config", None), **options)
        loaded.state = loaded.state or default_state
        Service(loaded, port).run()
    except GustlineError as error:
        port.log(str(error))
        sys.exit(2)
    except KeyboardInterrupt:
        pass
    except MemoryError:
        if not _heap_is_locked():
            raise
    raise done


def _heap_is_locked() -> bool:
    """Whether Ctrl-C has struck inside MicroPython's garbage collector, which then never unlocks the heap.

    The first handler that needs memory then raises MemoryError in its place. The last save of the open window stands.
    """
    try:
        bytearray(1)
    except MemoryError:
        return True
    return False


if __name__ == "__main__":
    main()
