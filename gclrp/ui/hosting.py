"""Whether this is the planner's own machine or a team's server, and a server's bounds."""

import os
from dataclasses import dataclass, fields
from urllib.parse import urlsplit

import streamlit as st

from gclrp.errors import InputError

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip")


def is_shared() -> bool:
    """True unless only this machine can be the visitor. GCLRP_SHARED=1 or 0 overrules it."""
    if stated := os.environ.get("GCLRP_SHARED"):
        return stated != "0"
    return st.get_option("server.address") not in _LOOPBACK or _came_through_a_proxy()


def _came_through_a_proxy() -> bool:
    headers = st.context.headers
    host = urlsplit(f"//{headers.get('Host', 'localhost')}").hostname
    return host not in _LOOPBACK or any(name in headers for name in _PROXY_HEADERS)


@dataclass(frozen=True)
class Limits:
    """The bounds of a shared server. GCLRP_ and a name in capitals sets each."""

    running_jobs: int = 1  # a search uses every core
    waiting_jobs: int = 20
    job_seconds: int = 600
    keep_days: int = 30
    keep_megabytes: int = 2000


def server_limits() -> Limits:
    stated = {}
    for field in fields(Limits):
        variable = f"GCLRP_{field.name.upper()}"
        if value := os.environ.get(variable):
            if not value.isdecimal() or int(value) == 0:
                raise InputError(f"{variable} is '{value}'; set it to a whole number above 0.")
            stated[field.name] = int(value)
    return Limits(**stated)
