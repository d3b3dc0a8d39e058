"""Refusals. Each message names the cause and the mend; `status` is its HTTP status."""

from typing import Any


class Problem(Exception):
    """`details` (field, line, column ...) become members of the problem document."""

    status = 422
    title = "Invalid input"

    def __init__(self, message: str, **details: Any) -> None:
        super().__init__(message)
        self.details = details

    def document(self) -> dict[str, Any]:
        """As RFC 9457 has it."""
        members = {"type": "about:blank", "title": self.title, "status": self.status}
        return {**members, "detail": str(self), **self.details}


class Unauthorized(Problem):
    status = 401
    title = "A token is needed"


class Forbidden(Problem):
    status = 403
    title = "Not allowed"


class NotFound(Problem):
    status = 404
    title = "Not found"


class Conflict(Problem):
    status = 409
    title = "Conflict with stored state"


class Damaged(Conflict):
    title = "Stored state cannot be read"


class TooLarge(Problem):
    status = 413
    title = "Too large"


class Busy(Problem):
    status = 429
    title = "Too much at once"


class Unavailable(Problem):
    status = 503
    title = "Temporarily unavailable"
