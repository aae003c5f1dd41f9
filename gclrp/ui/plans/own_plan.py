"""The planner's own plan: a few controls on one stop, each scored as soon as it is used."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import numpy as np
import streamlit as st

from gclrp import words
from gclrp.analysis import changes
from gclrp.case import Study
from gclrp.errors import GclrpError
from gclrp.model import Plan, Route
from gclrp.readers.routes import read_routes
from gclrp.report.explain import OWN_TITLE, comparison_sentences, explain, plan_title, say
from gclrp.report.explain.stock import amounts
from gclrp.report.explain.tables import fills_by_volume
from gclrp.ui.plans.comparison import show_comparison
from gclrp.ui.plans.view import View
from gclrp.ui.text import bullets, plain, show_error
from gclrp.ui.widgets import aimed_key, file_box, mirror
from gclrp.ui.workspace import Workspace

_READ = "plans.own.read"
_ITINERARY_CHARACTERS = 60
_FULL_WITHIN = 0.001  # tonnes
_Choice = TypeVar("_Choice")
_Take = Callable[[Plan], None]


def own_plan_section(workspace: Workspace, view: View) -> None:
    """Draws the controls that change the plan shown, beside the score of the planner's own."""
    study = view.study

    def take(plan: Plan) -> None:
        # An edit made before the redraw was worked out from a plan that is no longer shown.
        workspace.change_study(
            study, lambda now: now.with_own(plan) if now.solution is study.solution else now
        )

    controls, result = st.columns(2, gap="large")
    with controls:
        visit = _stop_picker(view)
        routes = enumerate(study.solution.plan.routes)
        number = next((number for number, route in routes if visit in route.stops), None)
        _move(view, visit, number, take)
        if number is not None:
            _route(view, visit, number, take)
        _upload(study, take)
    with result:
        _discard_button(workspace, study)
        _scored(view)


def _stop_picker(view: View) -> int:
    built = view.study.built
    names, tonnes = built.names.visits, built.problem.peak_demand
    goods = built.problem.goods_demand[built.problem.must_cover].max(axis=0)
    loads = [
        amounts(built.names.goods, own) if built.stock and own.any() else words.tonnes(load)
        for load, own in zip(tonnes, goods, strict=True)
    ]
    return st.selectbox(
        plain(words.capitalised(view.customer_word)),
        sorted(range(len(names)), key=lambda visit: names[visit].casefold()),
        format_func=_numbered(names, loads).__getitem__,
        key=f"plans.own.stop.{hash(names)}",
        persist_state="session",
        help="Loads and room are for the heaviest scenario that must be covered.",
    )


def _numbered(names: tuple[str, ...], loads: list[str]) -> list[str]:
    """A large customer comes in parts, which a list must tell apart."""
    parts, seen, labels = Counter(names), Counter[str](), []
    for name, load in zip(names, loads, strict=True):
        seen[name] += 1
        part = f", part {seen[name]} of {parts[name]}" if parts[name] > 1 else ""
        labels.append(f"{name}{part} ({load})")
    return labels


def _move(view: View, visit: int, number: int | None, take: _Take) -> None:
    built, plan = view.study.built, view.study.solution.plan
    problem, depots = built.problem, built.names.depots
    usable = np.flatnonzero(problem.usable).tolist()
    moves = {
        f"Depot {depots[depot]}, wherever it fits best": partial(
            changes.moved_to_depot, depot=depot
        )
        for depot in usable
    }
    rooms = _rooms(view)
    moves |= {
        f"Route {other + 1} ({rooms[other]}), from {depots[route.depot]}: "
        f"{_itinerary(view, route)}": partial(changes.moved_to_route, route=other)
        for other, route in enumerate(plan.routes)
        if other != number
    }
    moves |= {
        f"A route of its own from {depots[depot]}": partial(changes.on_its_own, depot=depot)
        for depot in usable
    }
    _choice(
        "Move it to",
        {label: label for label in moves},
        None,
        lambda label: take(moves[label](problem, plan, visit)),
        "move",
        about=(plan, visit),
    )


def _rooms(view: View) -> list[str]:
    """By route, the room on its vehicle. A shuttle has none for a second stop."""
    ledger = view.explained.ledger
    driving, covered = ledger.planned, ledger.planned.problem.must_cover
    room = (driving.most_trips * driving.payload - driving.route_demand)[covered].min(axis=0)
    fullest = np.where(covered[:, None], driving.fill, -1).argmax(axis=0)
    is_bulky = fills_by_volume(ledger)[fullest, np.arange(len(room))]

    def told(tonnes: float, trips: int, by_volume: bool) -> str:
        if trips > 1:
            return f"shuttle, {words.counted(trips, 'trip')}"
        said = f"room for {words.tonnes(tonnes)}" if tonnes > 0 else f"{words.tonnes(-tonnes)} over"
        return ("full" if abs(tonnes) < _FULL_WITHIN else said) + (
            " by volume" if by_volume else ""
        )

    return list(map(told, room.tolist(), driving.most_trips.astype(int).tolist(), is_bulky))


def _itinerary(view: View, route: Route) -> str:
    stops = " → ".join(view.study.built.names.visits[stop] for stop in route.stops)
    return words.shortened(stops, _ITINERARY_CHARACTERS)


def _route(view: View, visit: int, number: int, take: _Take) -> None:
    built, plan = view.study.built, view.study.solution.plan
    problem, route = built.problem, plan.routes[number]
    stops = [plain(built.names.visits[stop]) for stop in route.stops]
    at = route.stops.index(visit)
    stops[at] = f":primary-background[{stops[at]}]"
    st.markdown(f"**Route {number + 1}** ({_rooms(view)[number]}): {' → '.join(stops)}")
    choice = partial(_choice, about=(plan, visit))
    with st.container(horizontal=True):
        for label, icon, to in (("Earlier", "back", at - 1), ("Later", "forward", at + 1)):
            st.button(
                label,
                key=aimed_key(f"plans.own.{icon}", (plan, visit)),
                icon=f":material/arrow_{icon}:",
                disabled=not 0 <= to < len(stops),
                on_click=lambda to=to: take(changes.reordered(plan, number, at, to)),
            )
    usable = [d for d in range(problem.depots) if problem.usable[d] or d == route.depot]
    depots = {depot: built.names.depots[depot] for depot in usable}
    changed = partial(changes.with_route, problem, plan, number)
    with st.container(horizontal=True):
        choice("From", depots, route.depot, lambda d: take(changed(d, route.vehicle)), "depot")
        if len(built.fleet) > 1:
            fleet = {kind: vehicle.name for kind, vehicle in enumerate(built.fleet)}
            choice("By", fleet, route.vehicle, lambda v: take(changed(route.depot, v)), "vehicle")
        if others := {depot: name for depot, name in depots.items() if depot != route.depot}:
            choice(
                "That depot's backup",
                others,
                plan.backups.get(route.depot),
                lambda backup: take(changes.with_backup(plan, route.depot, backup)),
                "backup",
            )


def _choice(
    label: str,
    names: Mapping[_Choice, str],
    present: _Choice | None,
    act: Callable[[_Choice], None],
    name: str,
    about: object,
) -> None:
    """It always shows what the plan has now, and acts as soon as something else is picked."""

    def take(picked: _Choice | None) -> None:
        if picked is not None:
            act(picked)

    present = present if present in names else None
    st.selectbox(
        label,
        list(names),
        index=None if present is None else list(names).index(present),
        format_func=names.__getitem__,
        **mirror(f"plans.own.{name}", present, take, about),
    )


def _upload(study: Study, take: _Take) -> None:
    read: tuple[int, list[str], GclrpError | None] = st.session_state.get(_READ, (0, [], None))
    count, notes, error = read

    def uploaded(content: bytes, file_name: str) -> None:
        try:
            reading = read_routes(content, file_name, study.built)
        except GclrpError as refused:
            st.session_state[_READ] = (count + 1, [], refused)
        else:
            st.session_state[_READ] = (count + 1, list(reading.notes), None)
            take(reading.plan)

    file_box(
        "Or upload today's routes",
        f"plans.own.file.{count}",
        uploaded,
        help="A table with a row for each stop, in order: its route, its depot and where it stops. "
        "An exported routes.csv will do.",
    )
    if error:
        show_error(error)
    for note in notes:
        st.caption(plain(note))
    st.session_state[_READ] = (count, [], None)


def _discard_button(workspace: Workspace, study: Study) -> None:
    st.button(
        "Discard your plan",
        key=aimed_key("plans.own.discard", study.own),
        icon=":material/delete:",
        disabled=not (study.own and study.front),
        on_click=lambda: workspace.change_study(study, Study.without_own),
    )


def _scored(view: View) -> None:
    study, plan = view.study, view.explained
    if not study.own_chosen:
        replaces = " It replaces the one that you made before." if study.own else ""
        st.markdown(
            f"A change here makes your own plan, to test and export like any other.{replaces}"
        )
        return
    late = say.too_few_days(plan) if plan.headline.late else ""
    if faults := bullets([*say.broken_rules(plan), late, say.over_limits(plan)]):
        st.warning(f"**It cannot be run as it is.**\n{faults}")
    else:
        st.success("It keeps every limit.", icon=":material/check:")
    if study.front:
        other = explain(study.built, study.plans[study.chosen], study.scenario)
        st.markdown(plain(" ".join(comparison_sentences(plan, other, f"plan {study.chosen + 1}"))))
        show_comparison(plan, other, (OWN_TITLE, plan_title(study, study.chosen)))
