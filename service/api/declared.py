from service.api.services import Services


async def apply_config_file(services: Services) -> None:
    pass
