"""How on-call is reached."""

from fastapi import APIRouter

from service.api.routes import deliveries, feed, receivers, silences

router = APIRouter(tags=["Alerting"])
for module in (receivers, deliveries, silences, feed):
    router.include_router(module.router)
