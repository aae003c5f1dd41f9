"""The one list of files that the Export page and `gclrp solve` both give."""

import io
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from gclrp.case import Case, Study
from gclrp.case.saved import SUFFIX, write_saved
from gclrp.report.explain import Explanation, explain, plan_title
from gclrp.report.export.geodata import geojson_bytes, gpx_bytes
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.report.export.tables import TABLES, export_tables, workbook
from gclrp.report.map import map_html, plan_scene
from gclrp.report.pdf import report_pdf

CSV_FILES = tuple(f"{table}.csv" for table in TABLES)


def file_names(case: Case) -> list[str]:
    return [name for name in EVERY_FILE if not (case.planar and name.endswith(".gpx"))]


@dataclass(frozen=True, eq=False)
class Handover:
    """The files of a study's chosen plan. None is made until it is asked for."""

    study: Study

    @property
    def names(self) -> list[str]:
        return file_names(self.study.built.case)

    def file(self, name: str) -> bytes:
        if name in CSV_FILES:
            return csv_bytes(self.tables[name.removesuffix(".csv")])
        return _MAKERS[name](self)

    def zipped(self, names: Iterable[str]) -> bytes:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.writestr(name, self.file(name))
        return content.getvalue()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return export_tables(self.study)

    @cached_property
    def plan(self) -> Explanation:
        return explain(self.study.built, self.study.solution)


def _map_page(handover: Handover) -> bytes:
    study = handover.study
    title = f"{study.built.case.name}: {plan_title(study, study.chosen)}"
    return map_html(plan_scene(study.built, study.solution.plan), title).encode()


_MAKERS: dict[str, Callable[[Handover], bytes]] = {
    f"case{SUFFIX}": lambda handover: write_saved(handover.study.built.case, handover.study),
    "tables.zip": lambda handover: handover.zipped(CSV_FILES),
    "plan.xlsx": lambda handover: workbook(handover.study, handover.tables),
    "plan.geojson": lambda handover: geojson_bytes(handover.plan),
    "routes.gpx": lambda handover: gpx_bytes(handover.plan),
    "map.html": _map_page,
    "report.pdf": lambda handover: report_pdf(handover.study),
}
EVERY_FILE = (*CSV_FILES, *_MAKERS)
