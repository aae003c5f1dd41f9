"""One assumption across a range, and all of them a little each way."""

from functools import partial
from threading import Event

import streamlit as st

from gclrp import words
from gclrp.analysis.parameter import FACTOR, Parameter
from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.row_search import Effort
from gclrp.analysis.sweep import Sweep, run_sweep
from gclrp.analysis.what_if import SWING, tornado
from gclrp.case import Study
from gclrp.errors import InputError
from gclrp.model import Report
from gclrp.report.charts.what_if import sweep_charts, tornado_chart
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.report.sweeps import (
    followed_kinds,
    misfits,
    slight,
    sweep_answer,
    sweep_sentences,
    sweep_table,
    tornado_answer,
    why_idle,
)
from gclrp.ui.downloads import download_button
from gclrp.ui.jobs import job_panel, once_compiled
from gclrp.ui.layout import empty_state, show_chart
from gclrp.ui.text import bullets, plain, showing_errors
from gclrp.ui.what_if.desk import ask, desk_of, job_answering
from gclrp.ui.workspace import Workspace

_TORNADO = "tornado"
_MOST_VALUES = 25
_WORTH_WAITING_SECONDS = 1.5  # a small case's tornado appears without a progress bar


def sweep_section(workspace: Workspace, study: Study) -> None:
    """Draws the choice of a parameter and its values, and the plans found at each."""
    desk, parameters = desk_of(workspace, study), parameters_of(study.built.case)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        parameter = parameters[
            st.selectbox(
                "Vary",
                list(parameters),
                format_func=lambda name: parameters[name].label,
                key="sweep_parameter",
                persist_state="session",
                width=260,
            )
        ]
        typed = _values_box(parameter)
        run = st.button("Run sweep", type="primary", icon=":material/timeline:")
    if note := why_idle(study.built, parameter):
        st.info(plain(note), icon=":material/info:")
    name = f"sweep_{parameter.name}"  # each parameter keeps its last sweep
    job_answering(workspace, desk, name, study.solution)
    if run:
        with showing_errors():
            work = partial(_sweep, study, parameter, _read(parameter, typed))
            ask(workspace, desk, name, study.solution, once_compiled(work))
    job = job_panel(workspace, name)
    if job and job.result and job.result.points:
        _show_sweep(job.result)
    elif not (job and job.active):
        empty_state(
            "At what point would you need other depots?",
            f"**{plain(parameter.label)}.** {plain(parameter.help)}  \n**Run sweep** plans afresh "
            f"for about {Effort.seconds:g} seconds at each value.",
        )


def tornado_section(workspace: Workspace, study: Study) -> None:
    """Draws how far each assumption moves who goes without and the money, worked out in a job."""
    st.markdown(
        f"Each assumption is set {SWING:.0%} lower and higher, with the plan kept as it is."
    )
    desk = desk_of(workspace, study)
    job = job_answering(workspace, desk, _TORNADO, study.solution)
    if job is None or (not job.active and (job.stopped or job.error) and st.button("Start again")):
        job = ask(workspace, desk, _TORNADO, study.solution, partial(tornado, study))
        job.wait(_WORTH_WAITING_SECONDS)
    job_panel(workspace, _TORNADO)
    if job.result is None or job.stopped:
        return
    table, currency = job.result, study.built.case.settings.prices.currency
    st.markdown(f"**{plain(tornado_answer(table, currency))}**")
    if breaking := misfits(table):
        text = f"The plan no longer fits with: {'; '.join(breaking)}. Sweeps shows what would."
        st.warning(plain(text), icon=":material/warning:")
    for column, objective in zip(st.columns(2, gap="large"), ("without_t", "cost"), strict=True):
        if table[objective].any():
            with column:
                show_chart(tornado_chart(table, objective, currency), f"tornado_{objective}")
    if little := slight(table):
        st.caption(plain(f"Also tried, with little or no effect: {words.listed(little, 20)}."))
    st.caption("Not tried: speeds, distances, fuel use, the reach of hazards, counts, λ and ω.")


def _values_box(parameter: Parameter) -> str:
    unit = f", in {parameter.unit}" if parameter.unit not in ("", FACTOR) else ""
    return st.text_input(
        plain(f"At these values{unit}"),
        parameter.write(parameter.sweep),
        key=f"sweep_values_{parameter.name}_{parameter.baseline}",
        persist_state="session",
        help="With commas between them, and a point for decimals. A value such as +50% is a "
        "change from your case's own.",
    )


def _read(parameter: Parameter, typed: str) -> tuple[float, ...]:
    values = parameter.read(typed, strictly=True)
    if len(values) > _MOST_VALUES:
        raise InputError(f"Give at most {_MOST_VALUES} values here; `gclrp sweep` takes more.")
    return values


def _sweep(
    study: Study, parameter: Parameter, values: tuple[float, ...], stop: Event, report: Report
) -> Sweep:
    search = study.built.case.settings.search
    if values[0] < parameter.baseline < values[-1]:
        values += (parameter.baseline,)
    effort = Effort(generations=search.generations, seed=search.seed)
    return run_sweep(
        study.built, parameter, values, effort, start=study, stop=stop, on_progress=report
    )


def _show_sweep(sweep: Sweep) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        which = st.segmented_control(
            "Plan to follow",
            followed_kinds(sweep),
            default="tested",
            required=True,
            format_func=lambda which: (
                "As safe as this plan" if which == "tested" else which.capitalize()
            ),
            label_visibility="collapsed",
            key="sweep_follows",
            persist_state="session",
        )
        st.space("stretch")
        download_button("sweep.csv", csv_bytes(sweep_table(sweep)), "sweep.csv")
    if answer := sweep_answer(sweep, which):
        st.markdown(f"**{plain(answer)}**")
    charts = sweep_charts(sweep, which)
    for at, column in enumerate(st.columns(len(charts))):  # which a phone stacks
        with column:
            show_chart(charts[at], f"sweep_chart_{at}")
    st.markdown(bullets(sweep_sentences(sweep, which)))
