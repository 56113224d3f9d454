"""Starts the fairaqm command."""

import os
import signal
import sys
from importlib import metadata

from fairaqm import PREFIX


def main() -> None:
    if not (PREFIX.parent / "ns3/lib64").is_dir():
        (needed,) = metadata.requires("fairaqm") or []
        sys.exit(f"fairaqm needs ns-3 beside it, in {PREFIX.parent}: pip install {needed}")
    # Python ignores these, and the command would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    command = str(PREFIX / "bin/fairaqm")
    os.execv(command, [command, *sys.argv[1:]])


if __name__ == "__main__":
    main()
