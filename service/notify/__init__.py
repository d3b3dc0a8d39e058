from typing import Self

from service.config import Config
from service.store.database import Database


class Notifier:
    def __init__(self, database: Database, config: Config) -> None:
        pass

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        pass

    async def wake(self, stream: str) -> None:
        pass
