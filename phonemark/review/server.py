"""The server behind the page, which listens on this machine alone."""

import logging
import secrets
import socket
import threading
import time

import waitress

from phonemark.errors import InputError
from phonemark.review.guard import LOOPBACK, guarded
from phonemark.review.rerunning import Rerun
from phonemark.review.routes import MOST_BYTES, application
from phonemark.review.session import Session
from phonemark.review.work_dir import Subject

log = logging.getLogger(__name__)
_WATCH_SECONDS = 0.5


class Server:
    """With a `port` of 0, any free one is taken."""

    def __init__(self, subject: Subject, port: int) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot listen on port {port} ({error}); leave --port out") from None
        self._port = self._socket.getsockname()[1]
        self.token = secrets.token_urlsafe(24)
        self.session = Session(subject)
        self.rerun = Rerun(subject.top, subject.work / "log" / "retrain.log")
        self.problem = ""  # why the newest results are not shown
        self._tried = self.session.stamp

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self._port}/?token={self.token}"

    @property
    def is_loading(self) -> bool:
        """Whether a run has left results that are not shown yet."""
        return self.session.subject.stamp not in (None, self._tried)

    def serve(self) -> None:
        """Until the process is interrupted."""
        logging.getLogger("waitress").setLevel(logging.ERROR)
        threading.Thread(target=self._watch, daemon=True).start()
        app = guarded(application(self), self._port, self.token)
        try:
            waitress.create_server(app, sockets=[self._socket], max_request_body_size=MOST_BYTES).run()
        finally:
            self.rerun.stop()

    def _watch(self) -> None:
        """Show the results of each new run, whether the page started it or a terminal did."""
        self.session.warm_up()
        while True:
            time.sleep(_WATCH_SECONDS)
            if self.is_loading and self.rerun.state != "running":
                stamp = self.session.subject.stamp
                try:
                    self.session = Session(self.session.subject)
                    self.problem = ""
                except (InputError, OSError) as error:
                    self.problem = str(error)
                self._tried = stamp
                self.session.warm_up()
