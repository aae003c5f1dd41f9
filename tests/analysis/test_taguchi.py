from collections import Counter
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from typer.testing import CliRunner

import gclrp
from gclrp.analysis.taguchi import L27, signal_to_noise, tune_plain_search
from gclrp.cli import app
from gclrp.report.pdf.canvas import axis
from tests.problems import load_vector


def test_any_three_factors_meet_at_every_level_once():
    for factors in combinations(range(4), 3):
        assert set(Counter(tuple(row[f] for f in factors) for row in L27).values()) == {1}


def test_signal_to_noise():
    # -10 log10((4 + 1) / 2)
    assert signal_to_noise(np.array([[0.5, 1], [1, 1]])) == pytest.approx([-3.9794, 0], abs=1e-4)


def test_finds_the_levels_that_are_known_to_be_best(monkeypatch):
    def solve(problem, *, population, crossover, mutation, generations, **_):
        miss = abs(population - 200) / 100 + abs(crossover - 0.9) + mutation + 100 / generations
        return SimpleNamespace(points=np.array([[miss, miss]]))

    monkeypatch.setattr(gclrp, "solve", solve)
    best = tune_plain_search(load_vector("paper")[0]).best
    assert best == {"population": 200, "crossover": 0.9, "mutation": 0.2, "generations": 300}


def test_the_command_writes_tables_and_plots(tmp_path):
    options = ["--out", str(tmp_path), "--scale", "0.04", "--repeats", "1"]
    result = CliRunner().invoke(app, ["tune", "paper", *options])
    assert result.exit_code == 0 and "Best by signal to noise: population" in result.stdout
    assert len(pd.read_csv(tmp_path / "taguchi_trials.csv")) == 27
    assert pd.read_csv(tmp_path / "taguchi_effects.csv")["mean"].between(0, 1).all()
    assert [path.read_bytes()[1:4] for path in tmp_path.glob("*.png")] == [b"PNG"] * 2
    with Image.open(tmp_path / "taguchi_means.png") as plot:
        assert plot.size == (990, 308) and plot.info["Software"].startswith("gclrp ")


def test_an_axis_has_marks_below_zero_only_for_values_below_zero():
    assert [text for text, _ in axis(np.array([-3.0, 0.0]), 0, 1)[1]] == ["-3", "-2", "-1", "0"]
    assert axis(np.array([0.0, 3.0]), 0, 1)[1][0][0] == "0"
