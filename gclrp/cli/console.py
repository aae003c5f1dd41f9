"""Output that any console can take. A redirected one on Windows cannot write every letter."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "gclrp_nearest"
_STAND_INS = {
    "λ": "lambda", "ω": "omega", "ε": "epsilon", "×": "x", "→": "->", "≤": "<=", "≥": ">=",
    "−": "-", "–": "-", "—": "-", "·": "-", "©": "(c)", "ı": "i", "‘": "'", "’": "'",
    "“": '"', "”": '"',
}  # fmt: skip


def tolerate_any_letter() -> None:
    """CO₂ is then written CO2, and Şanlıurfa is Sanliurfa. What has no likeness becomes ?."""
    codecs.register_error(_HANDLER, _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_likeness, error.object[error.start : error.end])), error.end


def _likeness(letter: str) -> str:
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _STAND_INS.get(letter) or bare or "?"
