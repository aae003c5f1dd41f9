"""What each column of a table of routes holds."""

import re
from dataclasses import dataclass

from gclrp.errors import InputError
from gclrp.model.names import listed
from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.words import quoted, words_of
from gclrp.readers.formats.sheet import Table
from gclrp.readers.routes.naming import Names

# Folded, in English, French, Spanish and Portuguese. Where two headers fit, the earlier word wins.
_WORDS = {
    "route": "route|tour|run|circuit|convoy|mission|tournee|ruta|rota",
    "trip": "trip|rotation|voyage|viaje|viagem",
    "day": "day|date|weekday|delivery day|delivery date|jour|dia|fecha|data",
    "depot": "depot|warehouse|hub|base|from|origin|start|source|served from|entrepot|origine|"
    "deposito|almacen|bodega|origen|armazem",
    "backup": "backup|back up|backup depot|fallback|standby|secours|respaldo|reserva",
    "type": "vehicle type|truck type|type of vehicle|mode|type de vehicule|tipo de vehiculo",
    "vehicle": "vehicle|truck|lorry|plate|vehicule|camion|vehiculo|veiculo|caminhao|driver",
    "order": "sequence|seq|order|stop order|visit order|position|ordre|orden|ordem",
    "customer": "customer|itinerary|stops in order|customers|destination|destinations|site|sites|"
    "camp|camps|village|villages|clinic|facility|town|place|location|delivery point|to|"
    "client|clients|itineraire|cliente|clientes|destino|itinerario|sitio|lieu",
    "stop": "stop|stops|drop|visit|arret|arrets|etape|parada|paradas",
    "tonnes": "demand t|expected demand t|load t|tonnes|tons|mt|load|quantity|qty|weight|kg|"
    "demand|quantite|cantidad|toneladas",
}
_OF_PLACES = ("depot", "backup", "customer")
_ID_WORDS = {"id", "code", "pcode", "no", "nr", "num", "number", "codigo"}
_NAME_WORDS = {"name", "nom", "nombre", "nome"}
_UNHEADED = re.compile(r"Column \d+")
_EXAMPLE = "For example: route,depot,customer, and then a row for each stop in driving order."


@dataclass(frozen=True)
class Columns:
    headers: dict[str, str]  # by role; a place may also have an id, as in `depot_id`
    further_stops: tuple[str, ...]  # "Stop 2", "Stop 3" and so on
    is_export: bool

    @property
    def description(self) -> str:
        pairs = [f"{role}={header}" for role, header in self.headers.items()]
        more = f"; further stops in {listed(self.further_stops)}" if self.further_stops else ""
        return f"Columns: {', '.join(pairs)}{more}."


def find_columns(table: Table, names: Names) -> Columns:
    headers = _by_header(table, names.customers.word)
    unused = [header for header in table.headers if header not in headers.values()]
    numbered = _numbered_stops(table)
    if not headers and not numbered and any(map(names.knows, table.headers)):
        raise InputError(f"{table.title} has no row of headers. Add one. {_EXAMPLE}")
    if numbered:
        headers["customer"] = numbered[0]
    _settle_stop(table, headers, names)
    if not {"customer", "customer_id"} & headers.keys():
        headers["customer"] = _by_content(table, unused, names)
    if not {"depot", "depot_id"} & headers.keys():
        for header in (header for header in unused if header not in headers.values()):
            cells = table.sample(header)
            if cells and all(names.depots.find(c) and not parse_number(c) for c in cells):
                headers.setdefault("depot", header)
    further = numbered[1:]
    if last := numbered[-1] if numbered else headers.get("customer"):
        # A list with commas and no quotes spills into columns that have no header.
        after = table.headers[table.headers.index(last) + 1 :]
        further += after if all(map(_UNHEADED.fullmatch, after)) else []
    return Columns(headers, tuple(further), is_export="leg_km" in table.headers)


def _by_header(table: Table, customer_word: str) -> dict[str, str]:
    known = {word: role for role, words in _WORDS.items() for word in words.split("|")}
    known.setdefault(" ".join(words_of(customer_word)), "customer")
    rank = {word: at for at, word in enumerate(known)}
    found = []
    for header in table.headers:
        words = words_of(header)
        core = " ".join(word for word in words if word not in _ID_WORDS | _NAME_WORDS)
        if (role := known.get(core)) is None:
            continue
        is_id = not _ID_WORDS.isdisjoint(words)
        if role == "stop" and is_id and "id" not in words and "code" not in words:
            role = "order"
        elif role == "stop" and len(words) > 1:
            role = "customer"
        found.append((rank[core], f"{role}_id" if is_id and role in _OF_PLACES else role, header))
    headers: dict[str, str] = {}
    for _, role, header in sorted(found, key=lambda each: each[0]):
        headers.setdefault(role, header)
    return dict(sorted(headers.items(), key=lambda pair: table.headers.index(pair[1])))


def _numbered_stops(table: Table) -> list[str]:
    stop = re.compile(rf"(?:{_WORDS['stop']}|{_WORDS['customer']}) (\d+)")
    found = ((stop.fullmatch(" ".join(words_of(header))), header) for header in table.headers)
    return [header for _, header in sorted((int(m[1]), header) for m, header in found if m)]


def _settle_stop(table: Table, headers: dict[str, str], names: Names) -> None:
    """A column called "stop" may hold the place, or its number on the route."""
    if (header := headers.pop("stop", None)) is None:
        return
    cells = table.sample(header)
    has_customer = {"customer", "customer_id"} & headers.keys()
    unused = [other for other in table.headers if other not in (header, *headers.values())]
    if all(cell.isdecimal() for cell in cells) and (has_customer or _naming(table, unused, names)):
        headers.setdefault("order", header)
    elif not has_customer:
        headers["customer"] = header


def _by_content(table: Table, unused: list[str], names: Names) -> str:
    if naming := _naming(table, unused, names):
        return naming[0]
    raise InputError(
        f"{table.title} has no column of stops that could be found. Its columns are "
        f"{listed([quoted(header) for header in table.headers], 20)}. {_EXAMPLE}"
    )


def _naming(table: Table, headers: list[str], names: Names) -> list[str]:
    """The columns that mostly name customers, best first. Any column of numbers might seem to."""

    def share(header: str) -> float:
        cells = table.sample(header)
        texts = (cell for cell in cells if not cell.replace(".", "").isdecimal())
        named = sum(any(map(names.customers.find, names.stops_in(cell))) for cell in texts)
        return named / len(cells) if cells else 0

    shares = {header: share(header) for header in headers}
    return sorted((h for h in headers if shares[h] >= 0.5), key=lambda header: -shares[header])
