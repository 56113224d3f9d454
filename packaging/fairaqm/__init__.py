"""fairaqm's queue discs for ns-3's Python bindings."""

from pathlib import Path

PREFIX = Path(__file__).resolve().parent
LIBRARY = PREFIX / "lib/libfairaqm-discs.so"


def load() -> None:
    """Makes the queue discs known by name, as "ns3::AbcQueueDisc"."""
    # Not at the top: the command runs without the bindings, which take seconds to load.
    from ns import ns

    ns.cppyy.load_library(str(LIBRARY))
