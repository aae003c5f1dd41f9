"""Columns that may take rows out of use, such as Status or Passable, in places and legs alike.

The planner is asked about each. `skip:HEADER` answers with the states that are out of use, and
`closed_rows` with `skip` or `keep` for all the states whose words say so.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from gclrp.errors import InputError
from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.vocabulary import (
    clauses_of,
    denied,
    is_just,
    meaning_of,
    meanings,
    phrases,
    words_besides,
)
from gclrp.readers.formats.sheet import Table, headers_in, joined, named_in
from gclrp.spelling import folded, words_of
from gclrp.words import listed, quoted

CLOSED_ROWS, SKIP_PREFIX = "closed_rows", "skip:"

Answers = Mapping[str, str]
Verdict = Literal["open", "closed", "doubtful"]

_EMPTY = "(empty)"
_FEW_STATES = 8
_MOST_UNSURE_COLUMNS = 3  # a survey may have dozens of columns about something else
_TICKS = dict.fromkeys("✓✔☑✅", "yes") | dict.fromkeys("✗✘❌", "no")
_OWN_WORDS = ("states", "state_headers", "columns.place", "remarks.event", "remarks.moment")
_OF_A_LEG = ("traffic", "columns.vehicles")


class Rival(NamedTuple):
    """One way to answer the question about a column of states."""

    label: str
    answer: dict[str, str]  # that settles the question so
    is_taken: bool


@dataclass(frozen=True)
class StateColumn:
    """A column that may take rows out of use, with the states that it holds."""

    header: str
    counts: Counter[str]  # rows, for each state that is offered
    open: frozenset[str]  # the states whose words say that a row is in use
    closed: frozenset[str]  # and that it is not
    is_sure: bool  # whether the closed ones are out of use unless the planner says otherwise

    @property
    def topic(self) -> str:
        """The key under which the planner answers about it."""
        return SKIP_PREFIX + self.header

    def question(self, things: str) -> str:
        return f"Does column {quoted(self.header)} take any {things} out of use?"

    def is_settled(self, answers: Answers) -> bool:
        """Whether the planner has answered about it."""
        return self._answer(answers) is not None or bool(self.closed and CLOSED_ROWS in answers)

    def out_of_use(self, answers: Answers) -> list[str]:
        """The states that take a row out of use, as the planner says or else by their words."""
        if (answer := self._answer(answers)) is not None:
            return [state for state in self.counts if state in (self.states_in(answer) or ())]
        is_skipped = answers[CLOSED_ROWS] == "skip" if CLOSED_ROWS in answers else self.is_sure
        return [state for state in self.counts if is_skipped and state in self.closed]

    def states_in(self, answer: str) -> tuple[str, ...] | None:
        """The states that an answer names; None if the column lacks one of them."""
        spellings = {_key(state): state for state in self.counts}
        return named_in(answer, lambda name: spellings.get(_key(name))) if answer else ()

    def rows(self, table: Table, states: Iterable[str]) -> set[int]:
        """The indices of a table's rows that have any of these states."""
        keys, cells = set(map(_key, states)), table.column(self.header)
        found = {cell for cell in set(cells) if _key(cell) in keys}
        return {at for at, cell in enumerate(cells) if cell in found}

    def marked(self, states: Iterable[str]) -> str:
        """Such as: marked 'Closed' in column 'Status'."""
        return f"marked {listed(map(quoted, states))} in column {quoted(self.header)}"

    def rivals(self, answers: Answers, verb: str, is_alone: bool) -> list[Rival]:
        """The states in use now, none, and one more at a time. `is_alone`: no other such column."""
        taken = self.out_of_use(answers)
        closed = [state for state in self.counts if state in self.closed]
        others = (s for s in self.counts if s not in {*taken, *self.open, *self.closed})
        groups = [taken, closed, [], *([*taken, state] for state in others)]
        rivals = []
        for states in dict.fromkeys(map(tuple, groups)):
            answer = {self.topic: joined(states)}
            if is_alone and closed and self._answer(answers) is None and [*states] in (closed, []):
                answer = {CLOSED_ROWS: "skip" if states else "keep"}
            label = f"{verb} {listed(map(quoted, states))}" if states else "Keep all"
            rivals.append(Rival(label, answer, [*states] == taken))
        return rivals

    def _answer(self, answers: Answers) -> str | None:
        found = (a for header, a in _skips(answers).items() if _key(header) == _key(self.header))
        return next(found, None)


@dataclass
class StateQuestions:
    """The planner's answers about a file of legs. Its reader adds the columns to ask about."""

    answers: dict[str, str] = field(default_factory=dict)
    columns: list[StateColumn] = field(default_factory=list)


def state_columns(
    table: Table,
    headers: Iterable[str],
    answers: Answers,
    says_no_route: Callable[[str], bool] | None = None,
) -> list[StateColumn]:
    """Those among `headers` to ask about, and any that `answers` name.

    A table of legs gives `says_no_route`, and a state such as Closed is then always the road's own.
    """
    named = [header for text in _skips(answers) for header in headers_in(table, text) or ()]
    found = (
        _column(table, h, h in named, says_no_route) for h in dict.fromkeys([*headers, *named])
    )
    columns = [column for column in found if column]
    unsure = [c for c in columns if not c.is_sure and c.header not in named]
    unsure.sort(key=lambda column: (not _is_about_the_row(column.header), not column.closed))
    return [column for column in columns if column not in unsure[_MOST_UNSURE_COLUMNS:]]


def merged(columns: Iterable[StateColumn]) -> list[StateColumn]:
    """One column for each header, from those of several sheets."""
    found: dict[str, StateColumn] = {}
    for column in columns:
        first = found.setdefault(column.header, column)
        if first is not column:
            found[column.header] = replace(
                first,
                counts=first.counts + column.counts,
                open=first.open | column.open,
                closed=first.closed | column.closed,
                is_sure=first.is_sure or column.is_sure,
            )
    return list(found.values())


def check_answers(tables: Sequence[Table], answers: Answers) -> None:
    """Raises InputError for an answer that names a column or a state that is not there."""
    for text, answer in _skips(answers).items():
        cells = [c for t in tables for h in headers_in(t, text) or () for c in t.column(h)]
        column = StateColumn(text, _counted(cells, _EMPTY), frozenset(), frozenset(), False)
        if not cells:
            raise InputError(f"{tables[0].file} has no column {quoted(text)}. Check its spelling.")
        if column.states_in(answer) is None:
            raise InputError(
                f"{tables[0].file} has no {quoted(answer)} in column {quoted(text)}. "
                f"It has {listed(map(quoted, column.counts), 12)}."
            )


def verdict_of(text: str) -> Verdict | None:
    """What a cell or a header says by its own words, if it has any that are known."""
    said, negated = meanings(text, "states").keys(), denied(text, "states")
    is_closed = "closed" in said or "open" in negated
    is_open = "open" in said or bool(negated & {"closed", "harmed"})
    is_hedged = "partly" in negated or (
        "partly" in said and phrases("words.fully").isdisjoint(folded(text).split())
    )
    if is_hedged or (is_open and is_closed) or ("harmed" in said and not is_closed):
        return "doubtful"
    return "closed" if is_closed else "open" if is_open else None


def is_about_state(header: str) -> bool:
    """Whether a header speaks of a status, or of being open or closed."""
    return bool(_subjects(header) - {"maybe"} or verdict_of(_without_legend(header)))


def _column(
    table: Table, header: str, is_named: bool, says_no_route: Callable[[str], bool] | None
) -> StateColumn | None:
    subjects, is_headed = _subjects(header), is_about_state(header)
    is_own = _is_about_the_row(header, *(_OF_A_LEG if says_no_route else ()))
    if not is_named and "other" in subjects and not says_no_route:
        return None
    if not (is_named or is_headed or "maybe" in subjects or _has_closed_cell(table, header)):
        return None
    counts = _counted(table.column(header))
    if_yes = verdict_of(_without_legend(header)) or ("open" if "use" in subjects else None)
    if if_yes == "open" and set(map(_answer_in, counts)) == {"yes"}:  # ticks, and no crosses
        counts = _counted(table.column(header), _EMPTY)
    verdicts = {
        state: "closed"
        if says_no_route and says_no_route(state)
        else _verdict(state, if_yes, "state" in subjects, is_own)
        for state in counts
    }
    if not is_named:
        if _are_figures(counts, is_coded=is_headed and not if_yes):
            verdicts = {s: v for s, v in verdicts.items() if v and not s.isdigit()}
        elif len(counts) > _FEW_STATES or not is_headed:
            verdicts = {state: verdict for state, verdict in verdicts.items() if verdict}
    open_, closed = (frozenset(s for s in verdicts if verdicts[s] == v) for v in ("open", "closed"))
    is_alike = len(counts) < 2 and counts.total() == len(table.rows) and not any(verdicts.values())
    if not is_named and (is_alike or open_ >= verdicts.keys()):
        return None
    offered = Counter({state: counts[state] for state in verdicts})
    is_sure = (
        bool(closed) and (is_own or bool(says_no_route)) and (is_headed or "maybe" in subjects)
    )
    return StateColumn(header, offered, open_, closed, is_sure)


def _verdict(state: str, if_yes: Verdict | None, is_status: bool, is_own: bool) -> Verdict | None:
    """`if_yes` is what the header makes of a yes. A status of 0 or 1 is a code, and no answer."""
    answer = _answer_in(state)
    if answer is None:
        return verdict_of(state)
    if not if_yes and is_status and not state.isdigit():
        if_yes = "open"
    if if_yes is None:
        return None
    if (answer == "yes") != (if_yes == "open"):
        return "closed" if is_own and if_yes != "doubtful" else "doubtful"
    return "open" if verdict_of(state) in (None, "open") else "doubtful"


def _answer_in(state: str) -> str | None:
    """Yes or no, also before a remark, as in `No - bridge down`."""
    if meaning_of(state, "blanks"):
        return None
    first = state if parse_number(state) else clauses_of(state)[0]  # 1,678 is no yes
    return _TICKS.get(state[0]) or meaning_of(first, "answers")


def _subjects(header: str) -> set[str]:
    return meanings(header, "state_headers").keys() - {"own"}


def _without_legend(header: str) -> str:
    """`Status (open/closed)` says neither."""
    return header.partition("(")[0]


def _is_about_the_row(header: str, *also_own: str) -> bool:
    """`Site status` is, and `Borehole status` may not be. `also_own` are sections of words."""
    affirmed = (w for w in words_of(_without_legend(header)) if w not in phrases("words.not"))
    rest = words_besides(" ".join(affirmed), *_OWN_WORDS, *also_own)
    return all(word.isdigit() or meanings(word, "states") for word in rest)


def _has_closed_cell(table: Table, header: str) -> bool:
    """Under any header, a cell that says just `Closed` is worth a question."""
    cells = (cell for cell in set(table.sample(header)) if cell[0].isalpha())
    return any(is_just(cell, "closed", "states") for cell in cells)


def _are_figures(states: Collection[str], is_coded: bool) -> bool:
    """Amounts or dates, and not 0 and 1, nor the single digits of a coded status."""
    digits = "0123456789" if is_coded else "01"
    return any(s[0].isdigit() and s not in [*digits] and not verdict_of(s) for s in states)


def _counted(cells: Iterable[str], empty: str = "") -> Counter[str]:
    """Rows for each state, under its first spelling. Empty cells count only under a name."""
    spellings: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for cell, rows in Counter(cells).items():
        if state := str(cell) or empty:
            counts[spellings.setdefault(_key(state), state)] += rows
    return counts


def _key(state: str) -> str:
    return folded(state or _EMPTY) or state


def _skips(answers: Answers) -> dict[str, str]:
    """The states to skip, by the header as the planner wrote it."""
    topics = (topic for topic in answers if topic.startswith(SKIP_PREFIX))
    return {topic.removeprefix(SKIP_PREFIX): answers[topic] for topic in topics}
