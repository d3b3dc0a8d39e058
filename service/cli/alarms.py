"""`pointwatch alarms`."""

from typing import Annotated

import typer

from service.cli.client import DEFAULT_URL, Client, Document, StreamName, Token, Url, stream_path
from service.cli.tables import print_alarms
from service.cli.terminal import JsonFlag, print_json, say, warn
from service.errors import NotFound

app = typer.Typer(help="List, acknowledge and resolve alarms.")

AlarmId = Annotated[
    str | None, typer.Argument(metavar="ID", help="Default: the stream's open alarm.")
]


@app.command("list")
def list_alarms(
    name: Annotated[str | None, typer.Argument(metavar="STREAM", help="Default: all.")] = None,
    only_open: Annotated[bool, typer.Option("--open", help="Leave out resolved alarms.")] = False,
    as_json: JsonFlag = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """List alarms, by stream and oldest first.

    Examples:
    $ pointwatch alarms list --open
    $ pointwatch alarms list socal --json
    """
    alarms: list[Document] = []
    with Client(url, token) as client:
        if name is None:
            streams = client.listing(stream_path(), "streams")
        else:
            streams = [client.status(name)]
        for stream in streams:
            if stream["error"]:
                warn([stream["error"]])
            elif not only_open:
                alarms += client.listing(stream_path(stream["name"], "alarms"), "alarms")
            elif stream["alarm"]:
                alarms.append(stream["alarm"])
    if as_json:
        print_json({"alarms": alarms})
    elif alarms:
        print_alarms(alarms)
    else:
        say("No alarm is open." if only_open else "There are no alarms.")


@app.command()
def acknowledge(
    name: StreamName,
    alarm_id: AlarmId = None,
    as_json: JsonFlag = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """Say that someone is on it. An escalation opens the alarm again.

    Example:
    $ pointwatch alarms acknowledge socal
    """
    with Client(url, token) as client:
        alarm = client.call("POST", f"{_alarm_path(client, name, alarm_id)}/acknowledge")
    _show(alarm, as_json)


@app.command()
def resolve(
    name: StreamName,
    alarm_id: AlarmId = None,
    learn: Annotated[
        bool, typer.Option("--learn", help="Learn the time since the onset as the new normal.")
    ] = False,
    as_json: JsonFlag = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """End an alarm. Without --learn, a change that goes on opens a new one.

    Example:
    $ pointwatch alarms resolve socal --learn
    """
    with Client(url, token) as client:
        path = f"{_alarm_path(client, name, alarm_id)}/resolve"
        alarm = client.call("POST", path, params={"learn": learn})
    _show(alarm, as_json)


def _alarm_path(client: Client, name: str, alarm_id: str | None) -> str:
    if alarm_id is None:
        alarm = client.status(name)["alarm"]
        if alarm is None:
            raise NotFound(f"Stream {name!r} has no open alarm.")
        alarm_id = alarm["id"]
    return stream_path(name, "alarms", alarm_id)


def _show(alarm: Document, as_json: bool) -> None:
    if as_json:
        print_json(alarm)
    else:
        say(f"Alarm {alarm['id']} of {alarm['stream']} is {alarm['state']}: {alarm['summary']}")
