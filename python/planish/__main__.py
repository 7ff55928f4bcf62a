"""The `planish` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and gives its exit status."""
    # The command handles Ctrl-C itself, but leaves alone a signal that has a handler.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["planish", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
