"""Takes notices from the streams' outboxes to on-call."""

from service.notify.notifier import Notifier
from service.notify.receiver_settings import RECEIVER_SETTINGS, ReceiverSettings

__all__ = ["RECEIVER_SETTINGS", "Notifier", "ReceiverSettings"]
