"""Servers on loopback, which end with the `with` block."""

import http.server
import os
import re
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from urllib.parse import unquote


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, what):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)


@contextmanager
def daemon(command, log, **options):
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def span_of(asked, file):
    """The bytes that a Range header, or None, asks for."""
    size = file.stat().st_size
    start, last = re.fullmatch(r"bytes=(\d+)-(\d*)", asked or "bytes=0-").groups()
    return min(int(start), size), min(int(last or size) + 1, size)


def bytes_sent(downloads, file):
    """As a share of the file. A request with no end counts in full."""
    spans = [span_of(asked, file) for name, asked in downloads if name == file.name]
    return sum(stop - start for start, stop in spans) / file.stat().st_size


@contextmanager
def web_server(folder, tls=None, drop_at=None, answer=None):
    """Serves a folder, with ranges. Yields its URL and the (name, range) of each download.

    With `drop_at`, it hangs up after that share of any BAM, unless only its very end is asked for.
    `answer(request)` may give a status, a body and headers in place of the file.
    """
    downloads = []

    class Handler(http.server.BaseHTTPRequestHandler):
        @property
        def file(self):
            return folder / unquote(self.path.lstrip("/").partition("?")[0])

        def is_answered(self):
            if not (given := answer and answer(self)):
                return False
            status, body, headers = given
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else body.encode())
            return True

        def do_PUT(self):
            if not self.is_answered():
                self.send_error(405)

        def do_HEAD(self):
            if not self.is_answered():
                self.send_header_for(self.file)

        def do_GET(self):
            file = self.file
            if not self.is_answered() and (content := self.send_header_for(file)):
                downloads.append((file.name, self.headers["Range"]))
                if drop_at and file.suffix == ".bam" and len(content) > 100:
                    content = content[: max(int(file.stat().st_size * drop_at) - self.start, 0)]
                self.wfile.write(content)

        def send_header_for(self, file):
            if not file.is_file():
                return self.send_error(404)
            size, (self.start, stop) = file.stat().st_size, span_of(self.headers["Range"], file)
            with file.open("rb") as opened:
                content = os.pread(opened.fileno(), stop - self.start, self.start)
            self.send_response(206 if self.headers["Range"] else 200)
            if self.headers["Range"]:
                self.send_header("Content-Range", f"bytes {self.start}-{stop - 1}/{size}")
            self.send_header("Content-Length", str(len(content)))
            self.send_header("Last-Modified", self.date_time_string(file.stat().st_mtime))
            self.send_header("ETag", f'"{file.stat().st_mtime_ns}"')
            self.end_headers()
            return content

        def log_message(self, *_arguments):
            pass

    class Server(http.server.ThreadingHTTPServer):
        request_queue_size = 128

    with Server(("127.0.0.1", 0), Handler) as server:
        # A reader that seeks hangs up in the middle of a response.
        server.handle_error = lambda *_arguments: None
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}", downloads
        finally:
            server.shutdown()
