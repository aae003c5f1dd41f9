"""Text reduced to what matters when headers and names are compared."""

import re
import unicodedata

# Letters that do not decompose into a base letter and an accent, and Persian forms of Arabic ones.
_PLAIN_LETTERS = str.maketrans("ıłøđیکىة", "ilodيكيه")
_WORD_STARTS = re.compile(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z\d])(?=[A-Z][a-z]{2})|(?<=[A-Z])(?=\d)")


def folded(text: str) -> str:
    """Lower case, with no accents or punctuation, and single spaces."""
    if text.isascii():
        return " ".join(re.findall("[a-z0-9]+", text.lower()))
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    kept = (
        letter if unicodedata.category(letter)[0] in "LNM" else " "
        for letter in letters
        if not unicodedata.combining(letter)
    )
    return unicodedata.normalize("NFC", " ".join("".join(kept).split()))


def words_of(header: str) -> list[str]:
    """`depotGglLat` and `depot_ggl_lat` both give depot, ggl, lat."""
    return folded(_WORD_STARTS.sub(" ", header)).split()
