"""The `pointwatch` command."""

from pathlib import Path

import typer

from service.cli.read import read
from service.cli.replay import replay
from service.cli.server import run_server
from service.config import Config
from service.errors import Problem

app = typer.Typer()
app.command()(read)
app.command()(replay)


@app.command()
def serve(
    host: str | None = None,
    port: int | None = None,
    data_dir: Path | None = None,
    redis_url: str | None = None,
    workers: int | None = None,
) -> None:
    run_server(Config(**{name: value for name, value in locals().items() if value is not None}))


def main() -> None:
    try:
        app()
    except Problem as problem:
        typer.echo(f"Error: {problem}", err=True)
        raise SystemExit(2) from None
