"""The processes that a test's own service has started."""

import os
import signal
from contextlib import suppress

import psutil


def descendants(service):
    """Each one's command line, by id."""
    found = {}
    with suppress(psutil.Error):
        for child in psutil.Process(service.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if child.name() != "sh":
                    found[child.pid] = " ".join(child.cmdline())
    return found


def pool_workers(service):
    return [pid for pid, command in descendants(service).items() if "spawn_main" in command]


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def kill(pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
