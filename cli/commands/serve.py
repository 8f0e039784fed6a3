from typing import Annotated

import typer


def command(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on. By default CATCHON_HOST, or 127.0.0.1.")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, envvar="PORT", help="The port to listen on.")] = 8050,
    workers: Annotated[
        int | None, typer.Option(min=1, max=64, help="By default CATCHON_WORKERS, or one a core up to 4.")
    ] = None,
) -> None:
    """Serve the dashboard."""
    from server.launch import serve

    serve(host, port, workers)
