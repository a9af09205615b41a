"""Prefect's own server, on loopback. It stops when its standard input closes.

That way it never outlives the command that started it, however that command ends.
"""

import os
import signal
import sys
import threading
import time


def main(port: int, embedded: bool) -> None:
    import uvicorn
    from prefect.server.api import collections
    from prefect.server.api.server import create_app

    # With no address to fetch these from, the server uses the copies that it ships with.
    collections.KNOWN_VIEWS.update(dict.fromkeys(collections.KNOWN_VIEWS, ""))
    app = create_app(ephemeral=embedded, final=embedded)
    server = uvicorn.Server(
        uvicorn.Config(app, "127.0.0.1", port, log_level="warning", timeout_graceful_shutdown=2)
    )

    def follow_parent() -> None:
        os.read(0, 1)
        server.should_exit = True
        time.sleep(10)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    # Off the main thread, it leaves Ctrl-C to the parent, which still has things to record.
    serving = threading.Thread(target=server.run)
    serving.start()
    serving.join()
    os._exit(0)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    main(int(sys.argv[1]), sys.argv[2] == "embedded")
