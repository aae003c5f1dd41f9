"""A stand-in for osrm-routed on this machine. Each road runs east or west, then north or south."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

METRES_PER_DEGREE = 100_000
COAST_Y = 1.0  # there are no roads to the north
ISLAND_X = 5.0  # nor any across this meridian
NO_MAP_X = 9.0  # and nothing can be snapped east of this one


class Osrm(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.largest_table = 100
        self.mishaps = []  # for the next requests: an HTTP status, or "hang"
        self.services = []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        _, service, _, _, positions = url.path.split("/")
        self.server.services.append(service)
        if self.server.mishaps:
            mishap = self.server.mishaps.pop(0)
            return self.server.closing.wait() if mishap == "hang" else self.send_error(mishap)
        asked = [tuple(map(float, xy.split(","))) for xy in positions.split(";")]
        points = [(x, min(y, COAST_Y)) for x, y in asked]
        if any(x > NO_MAP_X for x, _ in points):
            reply = {"code": "NoSegment"}
        elif service == "table":
            reply = _table(points, parse_qs(url.query), self.server.largest_table)
        else:
            reply = _route(points)
        self.send_response(200 if reply["code"] == "Ok" else 400)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *_):
        pass


def _metres(a, b):
    if (a[0] > ISLAND_X) != (b[0] > ISLAND_X):
        return None
    return METRES_PER_DEGREE * (abs(a[0] - b[0]) + abs(a[1] - b[1]))


def _table(points, query, largest):
    sources, targets = (
        [points[int(i)] for i in query[key][0].split(";")] for key in ("sources", "destinations")
    )
    if len(sources) * len(targets) > largest**2:
        return {"code": "TooBig"}
    metres = [[_metres(a, b) for b in targets] for a in sources]
    return {
        "code": "Ok",
        "distances": metres,
        "durations": [[m and m / 10 for m in row] for row in metres],
        "sources": [{"location": point} for point in sources],
    }


def _route(points):
    legs = [(points[at], points[at + 1]) for at in range(len(points) - 1)]
    if any(_metres(a, b) is None for a, b in legs):
        return {"code": "NoRoute"}
    steps = [[{"geometry": {"coordinates": [a, (b[0], a[1]), b]}}] for a, b in legs]
    return {"code": "Ok", "routes": [{"legs": [{"steps": leg} for leg in steps]}]}
