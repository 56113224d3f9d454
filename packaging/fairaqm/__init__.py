"""fairaqm's queue discs for ns-3's Python bindings."""

import os
from pathlib import Path

PREFIX = Path(__file__).resolve().parent
LIBRARY = PREFIX / "lib/libfairaqm-discs.so"

# The command and the library both look for Linux's TCP there.
os.environ.setdefault("FAIRAQM_LINUX", str(PREFIX / "bin/fairaqm-linux"))


def load() -> None:
    """Makes the queue discs known by name, as "ns3::AbcQueueDisc"."""
    # Not at the top: the command runs without the bindings, which take seconds to load.
    from ns import ns

    ns.cppyy.load_library(str(LIBRARY))
