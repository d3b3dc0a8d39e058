from starlette.types import ASGIApp


class Telemetry:
    def observe_check(self, seconds: float) -> None:
        pass

    def middleware(self, app: ASGIApp) -> ASGIApp:
        return app
