"""A web server on loopback that can have a bad day."""

import hashlib
import http.server
import re
import time
from urllib.parse import urlsplit


class Server(http.server.ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.url = folder, f"http://127.0.0.1:{self.server_port}"
        self.routes = {}  # a path with its query, to a file's name
        self.faults = {}  # a path, to what its next GETs meet: a status, "cut" or "stall"
        self.etags = self.ranges = True
        self.authorization = None
        self.pause = 0  # seconds before each tenth of a file
        self.requests = []  # method, target and range

    def put(self, name, content):
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        return f"{self.url}/{name}"

    @property
    def gets(self):
        return [(target, part) for method, target, part in self.requests if method == "GET"]

    def handle_error(self, *_):
        """A client may hang up."""


class Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        server, path = self.server, urlsplit(self.path).path
        server.requests.append((self.command, self.path, wanted := self.headers["Range"]))
        fault = server.faults[path].pop(0) if self.command == "GET" and server.faults.get(path) else None
        file = server.folder / server.routes.get(self.path, path.lstrip("/"))
        if server.authorization not in (None, self.headers["Authorization"]):
            return self.send_error(401)
        if isinstance(fault, int) or not file.exists():
            return self.send_error(fault or 404)
        links = "".join(f'<a href="{each.name}">' for each in file.glob("*"))
        whole = content = links.encode() if file.is_dir() else file.read_bytes()
        if wanted and server.ranges:
            first, last = re.fullmatch(r"bytes=(\d+)-(\d*)", wanted).groups()
            content = whole[int(first) : int(last) + 1 if last else None]
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{int(first) + len(content) - 1}/{len(whole)}")
        else:
            self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        if server.etags:
            self.send_header("ETag", f'"{hashlib.sha256(whole).hexdigest()}"')
        self.end_headers()
        if self.command == "GET":
            self._send(content[: len(content) // 2] if fault else content)
            time.sleep(0.5 if fault == "stall" else 0)

    do_HEAD = do_GET

    def _send(self, content):
        step = len(content) // 10 + 1
        for start in range(0, len(content), step):
            time.sleep(self.server.pause)
            self.wfile.write(content[start : start + step])
