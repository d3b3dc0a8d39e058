"""The yardstick for HTTP: a bare FastAPI route that parses a window and makes one synced write."""

import sys

import orjson
import uvicorn
from fastapi import FastAPI, Request, Response
from redis.asyncio import Redis


def main(port: str, redis_url: str) -> None:
    app, redis = FastAPI(), Redis.from_url(redis_url)

    @app.post("/v1/streams/{name}/windows")
    async def take(name: str, request: Request) -> Response:
        body = await request.body()
        count = len(orjson.loads(body)["points"])
        await redis.set(name, body)
        return Response(orjson.dumps({"count": count}), media_type="application/json")

    uvicorn.run(app, port=int(port), log_level="error")


if __name__ == "__main__":
    main(*sys.argv[1:])
