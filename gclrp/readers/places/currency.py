"""The currency that a file's columns of money name, in their headers or in their cells."""

import re
from collections import Counter

from gclrp.case.places import PLACE_FIELDS
from gclrp.gazetteer import nearest_town
from gclrp.readers.cells.vocabulary import currency_in, local_currency
from gclrp.readers.places.reader import Reading


def currencies_of(reading: Reading) -> dict[str, str]:
    """By header, the currency of each column of money that names one, opening costs first."""
    layout, found = reading.layout, {}
    for name, field in PLACE_FIELDS.items():
        if field.is_money and (header := layout.columns.get(name)):
            cells = (re.sub(r"\d", " ", cell) for cell in layout.table.sample(header))
            if named := next(filter(None, map(currency_in, (header, *cells))), None):
                found[header] = _where_it_is(named, reading)
    return found


def _where_it_is(named: str, reading: Reading) -> str:
    """A word that several currencies share, such as pesos, means that of the places' country."""
    if named.isupper() or reading.case.planar or not reading.places:
        return named
    countries = Counter(nearest_town(place.x, place.y).country for place in reading.places[:20])
    return local_currency(named, countries.most_common(1)[0][0]) or named
