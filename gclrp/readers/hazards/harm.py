"""What a depth of water or a strength of shaking does: the severity of each, and the rates."""

import re
from collections.abc import Iterable
from statistics import NormalDist, fmean
from typing import Any

import numpy as np

from gclrp.case import Hazard
from gclrp.case.settings import USUAL_FAILURE_PER_KM
from gclrp.readers.cells.units import METRES_A_FOOT
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.roads.travel import breaks_for
from gclrp.spelling import folded, words_of
from gclrp.words import rounded

CLOSING_DEPTH = 0.5  # metres, as in RA2CE and open-gira
DEPTHS = {
    0.05: ("Up to 0.3 m deep", 0.02),
    0.3: ("0.3 to 0.5 m deep", 0.1),
    CLOSING_DEPTH: ("Over 0.5 m deep", 1.0),
}
"""The name and severity of water deeper than so many metres. The lesser two are illustrative."""
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "feet": METRES_A_FOOT}
STAND_INS = (999, 9999, 99999, 32767, 65535)  # for permanent water, or for no data

HARMLESS_MMI = 4.5  # shaking starts to do damage at V on the Mercalli scale
_WORST_MMI = 10.0  # ShakeMaps go no higher
_USUAL_MMI = 9.0  # at which roads and depots fail at a hazard's usual rates
# Hazus: a bridge's chance of damage is lognormal in the spectral acceleration at 1 s. Its class is
# not known, so this is the mean of a weak, a middling and a strong one.
_MEDIANS_G, _SPREAD = (0.45, 0.8, 1.2), 0.6
_GAL_PER_G = 981
# Worden et al. (2012), above about V: intensity = a + b log10(motion), in cm/s² or cm/s.
MOTIONS = {
    "PGA": (-1.60, 3.70),
    "PGV": (2.89, 3.16),
    "PSA03": (-4.15, 4.14),
    "PSA10": (0.20, 2.90),
    "PSA30": (1.99, 3.01),
}
_MOTION = re.compile(r"\b(?:(pga|pgv)|p?sa ?(0 ?p? ?3|1 ?p? ?0|3 ?p? ?0))\b")


def depth_class(metres: float) -> tuple[str, float]:
    """The name and the severity of water of this depth."""
    return next((DEPTHS[least] for least in reversed(DEPTHS) if metres > least), ("Dry", 0.0))


def depth_unit(texts: Iterable[str], depths: Any) -> str:
    """A key of METRES: the first that a text names, or else the one that suits the figures."""
    if stated := next(filter(None, (meaning_of(text, "depth_units") for text in texts)), None):
        return stated
    deep = np.percentile(depths, 90) if len(depths) else 0
    return "mm" if deep > 1500 else "cm" if deep > 25 else "m"


def motion_in(texts: Iterable[str]) -> str | None:
    """The key of MOTIONS that the first of these texts to name one names."""
    found = next(filter(None, (_MOTION.search(" ".join(words_of(text))) for text in texts)), None)
    return found and (found[1] or "psa" + re.sub(r"\D", "", found[2])).upper()


def intensities(motions: Any, measure: str, unit: str) -> Any:
    """The Mercalli intensity of each ground motion. With no unit, it is told from their size."""
    unit, most = "pctg" if "%" in unit else folded(unit), np.max(motions)
    stated = {"g": _GAL_PER_G, "pctg": _GAL_PER_G / 100, "gal": 1, "cm s2": 1, "m s2": 100}
    likely = "g" if most <= 3 else "pctg" if most <= 300 else "gal"
    factor = 1 if measure == "PGV" else stated.get(unit, stated[likely])
    start, slope = MOTIONS[measure]
    return start + slope * np.log10(np.maximum(np.multiply(motions, factor), 1e-3))


def _bridge_damage(intensity: float) -> float:
    """The chance that shaking of this Mercalli intensity puts a bridge out of use."""
    if intensity <= HARMLESS_MMI:
        return 0.0
    start, slope = MOTIONS["PSA10"]
    g = 10 ** ((intensity - start) / slope) / _GAL_PER_G
    return fmean(NormalDist(np.log(median), _SPREAD).cdf(np.log(g)) for median in _MEDIANS_G)


def shaking_harm(intensity: float) -> float:
    """The same as expected breaks, to which severities are in proportion."""
    return breaks_for(_bridge_damage(min(intensity, _WORST_MMI)))


def shaking_rates(worst: float) -> dict[str, float]:
    """The fields of a `Hazard` whose worst zone has this Mercalli intensity."""
    share = shaking_harm(worst) / shaking_harm(_USUAL_MMI)
    rates = {
        "road_failure_per_km": share * USUAL_FAILURE_PER_KM["shaking"],
        "depot_failure": share * Hazard.model_fields["depot_failure"].default,
        "bridge_failure": _bridge_damage(min(worst, _WORST_MMI)),
    }
    return {name: round(rounded(rate, 2), 6) for name, rate in rates.items()}
