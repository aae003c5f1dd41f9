"""When two spellings are one name. The shipped keys are made by this: repack after a change."""

import unicodedata

_SAME_LETTERS = str.maketrans("ıłøđðħیکىة", "iloddhيكيه", "ʻʼʿʾـ")


def name_key(name: str) -> str:
    """Only the letters and digits: Saint-Étienne and SAINT ETIENNE give the same."""
    letters = unicodedata.normalize("NFKD", name.casefold()).translate(_SAME_LETTERS)
    return "".join(filter(str.isalnum, letters))
