"""Alarms, results and the verdict, sent to those who are not at the page."""

from service.notify.notifier import Notifier
from service.notify.outbox import TargetStatus

__all__ = ["Notifier", "TargetStatus"]
