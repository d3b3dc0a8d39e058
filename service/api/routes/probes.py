"""For supervisors and load balancers. Neither needs a token."""

from fastapi import APIRouter

from service.api.services import Parts
from service.store.health import require_writable

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process is running."""
    return {"status": "ok"}


@router.get("/readyz")
async def readiness(parts: Parts) -> dict[str, str]:
    """Redis can take writes; 503 if it is away or full."""
    await require_writable(parts.database)
    return {"status": "ok"}
