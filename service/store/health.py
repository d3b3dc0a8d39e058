"""Whether Redis can take writes, and whether it will keep them."""

from service.errors import Unavailable
from service.store.database import Database


async def require_writable(database: Database) -> None:
    for info in await database.server_info():
        if 0 < info.get("maxmemory", 0) <= info["used_memory"] - info["mem_not_counted_for_evict"]:
            raise Unavailable("Redis is full; free some of its memory, or raise maxmemory.")
    # INFO works on a server that is loading, read-only or out of disk; a write does not.
    await database.call("SET", "pw:probe", "", "PX", 1000)


async def durability_warnings(database: Database) -> list[str]:
    warnings = set()
    for info in await database.server_info():
        policy = info.get("maxmemory_policy", "noeviction")
        if policy != "noeviction":
            warnings.add(
                f"Redis may evict streams when it is full (maxmemory-policy {policy}); set "
                "maxmemory-policy to noeviction."
            )
        if not info.get("aof_enabled"):
            warnings.add(
                "Redis is not persistent: a crash loses acknowledged windows. Set appendonly yes "
                "and appendfsync always."
            )
    return sorted(warnings)
