"""The first scenarios of `make explore`, two of each kind."""

from pathlib import Path

import pytest
from explore.trial import KINDS, failure_of


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_random_scenario_has_every_property(engine: str, seed: int, tmp_path: Path) -> None:
    failure = failure_of(engine.removeprefix("--engine="), seed, tmp_path)
    assert failure is None, failure
