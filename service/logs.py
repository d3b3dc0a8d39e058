import logging

from service.config import Config


def configure_logging(config: Config) -> None:
    logging.basicConfig(level=config.log_level.upper())
