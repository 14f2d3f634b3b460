"""Serving the live page to its one user."""

import json
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from clic.diagnostics import Error, Fault
from clic.source import MAX_BYTES
from clic.web.calculator import Calculator
from clic.web.edits import Request as Asked
from clic.web.provenance import as_json
from clic.web.spectra import spectra_at
from clic.web.workbench import Workbench

_HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Frame-Options": "DENY"}


def application(bench: Workbench, html: str, port: int, token: str, stop: Callable[[], None]) -> Starlette:
    hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
    own = Calculator(bench)

    def spectra(request: Asked) -> dict[str, Any]:
        return spectra_at(bench.outcome.value, request)

    served = (
        bench.state,
        bench.status,
        bench.submit,
        bench.act,
        bench.cancel,
        spectra,
        own.check,
        own.view,
        own.script,
    )
    actions = {each.__name__: each for each in (*served, own.saved, own.save, own.delete, own.save_classes)}

    def is_ours(request: Request) -> bool:
        # Any web page can send requests to this machine, and by its own DNS can even read the answers.
        host = request.headers.get("host")
        given = request.headers.get("x-token") or request.query_params.get("token", "")
        is_local = host in hosts and request.headers.get("origin", f"http://{host}") == f"http://{host}"
        return is_local and secrets.compare_digest(given.encode(errors="replace"), token.encode())

    async def respond(request: Request) -> Response:
        if not is_ours(request):
            return PlainTextResponse("Open the whole address that CLIC printed.", 403)
        if request.method != "POST":
            return HTMLResponse(html, headers=_HEADERS)
        if (name := request.path_params["action"]) == "close":
            bench.cancel({})
            stop()
            return JSONResponse({})
        if name not in actions or len(body := await request.body()) > MAX_BYTES:
            return PlainTextResponse("There is no such request.", 400)
        try:
            return JSONResponse(await run_in_threadpool(actions[name], json.loads(body)))
        except (Error, Fault) as error:
            return JSONResponse(
                {
                    "failed": True,
                    "diagnostics": as_json(
                        error.diagnostics if isinstance(error, Error) else [error.at(None)]
                    ),
                }
            )
        except (AttributeError, LookupError, TypeError, ValueError):
            return PlainTextResponse("The request is malformed.", 400)

    return Starlette(routes=[Route("/", respond), Route("/api/{action}", respond, methods=["POST"])])


def serve(bench: Workbench, html: str, port: int = 0, browser: bool = True) -> None:
    """Until Ctrl-C, or the page's Close button."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise Fault(
            f"cannot listen on port {port}: {error.strerror}", "leave --port out, and a free one is chosen"
        ) from None
    with listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)

        def stop() -> None:
            server.should_exit = True

        app = application(bench, html, port, token, stop)
        server = uvicorn.Server(
            uvicorn.Config(app, log_level="error", lifespan="off", timeout_graceful_shutdown=2)
        )
        url = f"http://127.0.0.1:{port}/?token={token}"
        print(f"{url}\nCtrl-C, or Close on the page, ends the viewer.", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        # A thread of its own, since a notebook's thread already runs an event loop.
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        with suppress(KeyboardInterrupt):
            while thread.is_alive():
                thread.join(0.2)
        bench.cancel({})
        stop()
        thread.join()
