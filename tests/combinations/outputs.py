"""What a planner gets for a seed's study, read back from the files."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest

from gclrp.report.export.files import Handover
from tests.combinations.by_hand import figures_of
from tests.combinations.cases import study_of
from tests.report.export.studies import pdf_pages


@cache
def handover_of(seed):
    return Handover(study_of(seed))


@cache
def expected_of(seed):
    study = study_of(seed)
    return figures_of(study.built, study.solution.plan)


@cache
def tables_of(seed):
    return read_tables(handover_of(seed))


@cache
def report_of(seed):
    return " ".join(pdf_pages(handover_of(seed).file("report.pdf")))


def csv_files(handover):
    return {name: handover.file(name) for name in handover.names if name.endswith(".csv")}


def read_tables(handover):
    return {
        name.removesuffix(".csv"): pd.read_csv(io.BytesIO(content))
        for name, content in csv_files(handover).items()
    }


def chosen_row(tables):
    (row,) = tables["front"].query("chosen == 'yes'").itertuples()
    return row


def same(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-7, nan_ok=True)


def assert_all_are(expected, found):
    """`found` has the figure by where it was read. A file leaves an infinite one empty."""

    def finite(value):
        return float(value) if np.isfinite(value) else np.nan

    found = {where: finite(value) for where, value in found.items()}
    assert found == same(dict.fromkeys(found, finite(expected))), f"{found}, and not {expected}"
