"""The script that the server holds: its history, and the one action that is at work on it."""

import threading
from collections.abc import Iterator
from concurrent.futures import Future, InvalidStateError
from contextlib import contextmanager, suppress
from dataclasses import asdict
from queue import SimpleQueue
from typing import Any

from clic.diagnostics import Fault
from clic.web.document import Document
from clic.web.edits import EDITS, Request
from clic.web.provenance import as_json
from clic.web.results import Outcome, Subject
from clic_common.progress import watching

_TYPED = ("filter",)
"""Actions that come with each key. A run of them is one step to undo."""


class Workbench:
    def __init__(self, subject: Subject, first: Document | None = None) -> None:
        first = first or subject.blank
        self.subject, self.outcome = subject, subject.outcome(first)
        self._history, self._at, self._last_action = [first], 0, ""
        self._queue: SimpleQueue[tuple[Request, Future[None]]] = SimpleQueue()
        self._tickets: list[Future[None]] = []
        threading.Thread(target=self._work_through, daemon=True).start()
        self._version, self._working = 0, ""
        self._changing = threading.Lock()
        self._job: Future[Outcome] = Future()

    def state(self, request: Request) -> dict[str, Any]:
        """All that the page shows. The data of a part whose key is in `have` is not sent again."""
        with self._changing:
            own, have = self.outcome, request["have"]
            return {
                "version": self._version,
                "document": asdict(own.document),
                "script": own.script,
                "canUndo": self._at > 0,
                "canRedo": self._at + 1 < len(self._history),
                "said": as_json(own.said),
                "parts": {
                    name: {"key": part.key} | ({} if part.key in have else {"data": part.data})
                    for name, part in own.parts.items()
                },
            }

    def status(self, request: Request) -> dict[str, Any]:
        return {"version": self._version, "working": self._working, "queued": self._queue.qsize()}

    def submit(self, request: Request) -> dict[str, Any]:
        """Put an action in the queue. The server holds that, so a page that is reloaded loses none."""
        with self._changing:
            self._tickets.append(done := Future[None]())
            self._queue.put((request, done))
            return {"ticket": len(self._tickets) - 1}

    def act(self, request: Request) -> dict[str, Any]:
        """Wait for the action with that `ticket`; or for this action, which is put in the queue first."""
        self._tickets[(request if "ticket" in request else self.submit(request))["ticket"]].result()
        return self.state(request)

    def _work_through(self) -> None:
        while True:
            request, done = self._queue.get()
            try:
                self._apply(request)
                done.set_result(None)
            except Exception as error:  # It belongs to whoever waits for that action.
                done.set_exception(error)

    def _apply(self, request: Request) -> None:
        """An action that fails, or is cancelled, changes nothing."""
        action, history, at = request["action"], self._history, self._at
        if action in ("undo", "redo"):
            at = min(max(at + (1 if action == "redo" else -1), 0), len(history) - 1)
        elif (document := EDITS[action](history[at], request)) != history[at]:
            at += action != self._last_action or action not in _TYPED or not at
            history = [*history[:at], document]
        outcome = self._awaited(history[at])
        with self._changing:
            self.outcome, self._history, self._at, self._last_action = outcome, history, at, action
            self._version += 1

    def cancel(self, request: Request) -> dict[str, Any]:
        with suppress(InvalidStateError):
            self._job.set_exception(Fault("cancelled", "nothing was changed"))
        return {}

    def _awaited(self, document: Document) -> Outcome:
        """numpy cannot be interrupted, so the work has a thread of its own. Once cancelled, it ends at its next step."""
        job = self._job = Future[Outcome]()

        def report(words: str) -> None:
            if job.done():
                raise InvalidStateError
            self._working = words

        @contextmanager
        def progress(verb: str) -> Iterator[None]:
            report(verb)
            with watching(lambda share, step: report(f"{step or verb}, {100 * share:.0f} %")):
                yield

        def work() -> None:
            with suppress(InvalidStateError):
                try:
                    job.set_result(self.subject.outcome(document, progress))
                except Exception as error:
                    job.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        try:
            return job.result()
        finally:
            self._working = ""
