"""The .gclrp.json file, in every format that has been released."""

from gclrp.case.saved.file import (
    FORMAT,
    LARGEST_MEGABYTES,
    SUFFIX,
    VERSION,
    peek_saved,
    read_saved,
    write_saved,
)

__all__ = [
    "FORMAT",
    "LARGEST_MEGABYTES",
    "SUFFIX",
    "VERSION",
    "peek_saved",
    "read_saved",
    "write_saved",
]
