"""The one list of files that the Export page and `gclrp solve` both give.

To add a file, add its name and maker to `_MAKERS`: the commands then write it, and the Export page
has a button for it and puts it in its zip. Say in `_SIGNATURES` of cli/outputs.py how the file
starts, so that a command may replace it in an unpacked zip. A table goes in `tables.TABLES`.
"""

import io
import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property

import pandas as pd

from gclrp.analysis.transfers import Proposal
from gclrp.case import Case, Study
from gclrp.case.case import same_inputs
from gclrp.case.saved import SUFFIX, write_saved
from gclrp.errors import making
from gclrp.report.explain import Explanation, plan_title
from gclrp.report.explain.transfers import transfers_table
from gclrp.report.export.geodata import geojson_bytes, gpx_bytes
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.report.export.tables import TABLES, export_tables, table_names, workbook
from gclrp.report.map import map_html
from gclrp.report.pdf import Briefing, briefing_pdf, report_to_typeset

_REPORT = "report.pdf"


def csv_names(case: Case) -> list[str]:
    """The names of the CSV files that this case has."""
    return [f"{table}.csv" for table in table_names(case)]


def file_names(case: Case) -> list[str]:
    """The names of all the files that this case has, the saved case first."""
    saved_case, *others = (name for name in _MAKERS if not (case.planar and name in _ON_THE_GLOBE))
    return [saved_case, *csv_names(case), *others]


@dataclass(frozen=True, eq=False)
class Handover:
    """The files of a study's chosen plan. None is made until it is asked for."""

    study: Study
    edited: Case | None = None  # the case to save, if it has changed since the plans were found
    proposal: Proposal | None = None  # its transfers follow the accepted ones in their table

    @property
    def names(self) -> list[str]:
        return file_names(self.study.built.case)

    @property
    def is_stale(self) -> bool:
        return self.edited is not None and not same_inputs(self.study.built.case, self.edited)

    def file(self, name: str) -> bytes:
        """One of `names`, as bytes. Raises ExportError if it cannot be made."""
        with making(name):
            if name in _MAKERS:
                return _MAKERS[name](self)
            return self._csv(name)

    def files(self, names: Iterable[str]) -> dict[str, bytes]:
        """These files, by name. The long report is typeset while the rest are made."""
        if _REPORT not in (names := list(names)):
            return {name: self.file(name) for name in names}
        # The briefing comes first, as typesetting two at once would take the memory of both.
        made = {name: self.file(name) for name in names if name == "briefing.pdf"}
        with making(_REPORT):
            aside = ThreadPoolExecutor(1)
            report = aside.submit(report_to_typeset(self.briefing))
            aside.shutdown(wait=False)  # a fault in another file is told at once
            made |= {name: self.file(name) for name in names if name not in (*made, _REPORT)}
            made[_REPORT] = report.result()
        return {name: made[name] for name in names}

    def zipped(self, names: Iterable[str]) -> bytes:
        """These files in one zip file."""
        content = io.BytesIO()
        with making("The zip file"), zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, file in self.files(names).items():
                archive.writestr(name, file)
        return content.getvalue()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = export_tables(self.study, self.plan)
        if self.proposal:
            tables["transfers"] = transfers_table(self.study.built, self.proposal)
        return tables

    @cached_property
    def _csv(self) -> Callable[[str], bytes]:
        """Each is wanted twice: by itself, and in a zip."""
        tables = self.tables
        return cache(lambda name: csv_bytes(tables[name.removesuffix(".csv")]))

    @cached_property
    def briefing(self) -> Briefing:
        return Briefing(self.study, self.is_stale)

    @property
    def plan(self) -> Explanation:
        return self.briefing.plan


def _map_page(handover: Handover) -> bytes:
    study = handover.study
    title = f"{study.built.case.name}: {plan_title(study, is_stale=handover.is_stale)}"
    return map_html(handover.briefing.scene, title).encode()


_MAKERS: dict[str, Callable[[Handover], bytes]] = {
    f"case{SUFFIX}": lambda handover: write_saved(
        handover.edited or handover.study.built.case, handover.study
    ),
    "tables.zip": lambda handover: handover.zipped(csv_names(handover.study.built.case)),
    "plan.xlsx": lambda handover: workbook(
        handover.study, handover.plan, handover.tables, handover.is_stale
    ),
    "plan.geojson": lambda handover: geojson_bytes(handover.plan, handover.tables.get("members")),
    "routes.gpx": lambda handover: gpx_bytes(handover.plan),
    "map.html": _map_page,
    _REPORT: lambda handover: report_to_typeset(handover.briefing)(),
    "briefing.pdf": lambda handover: briefing_pdf(handover.briefing),
}
_ON_THE_GLOBE = ("routes.gpx",)  # they need latitudes and longitudes
EVERY_FILE = (*(f"{table}.csv" for table in TABLES), *_MAKERS)
