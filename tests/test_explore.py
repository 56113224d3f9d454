"""The first scenarios of `make explore`, two of each kind, and the set-ups of `make survey`."""

from pathlib import Path

import pytest
from explore.ordinary import Ordinary
from explore.trial import KINDS, failure_of


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_random_scenario_has_every_property(engine: str, seed: int, tmp_path: Path) -> None:
    failure = failure_of(engine.removeprefix("--engine="), seed, tmp_path)
    assert failure is None, failure


def test_the_survey_draws_the_same_with_and_without_nsc(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delenv("NSC_LIBRARY", raising=False)
    without = [Ordinary(seed).case.text() for seed in range(60)]
    monkeypatch.setenv("NSC_LIBRARY", "liblinux2.6.26.so")
    assert [Ordinary(seed).case.text() for seed in range(60)] == without
