"""Posting the findings in the outbox to the webhook, each at least once."""

from collections.abc import Callable

from neoanom.schedule.events import Event
from neoanom.schedule.webhook import DeliveryError, Webhook
from neoanom.store.connection.bolt import Bolt
from neoanom.store.database import takes_database
from neoanom.store.runs import outbox


@takes_database
def deliver_new_findings(bolt: Bolt, webhook: Webhook, report: Callable[[Event], None]) -> int:
    """Queue the new findings, post them until one fails, and return how many are left for a later call.

    A finding leaves the outbox after it was accepted. So if the process dies in between, it is posted again.
    """
    outbox.queue_new_findings(bolt)
    posted = left = 0
    try:
        while alerts := outbox.waiting(bolt):
            for alert in alerts:
                webhook.post(alert.id, alert.body)
                outbox.mark_delivered(bolt, alert)
                posted += 1
    except DeliveryError as error:
        outbox.mark_failed(bolt, alert)
        left = outbox.count(bolt)
        message = f"The webhook at {webhook.host} failed: {error}. Findings kept for a retry: {left:,}."
        report(Event("webhook_failed", message, "error", {"undelivered": left}))
    if posted:
        message = f"Findings posted to the webhook at {webhook.host}: {posted:,}."
        report(Event("posted", message, facts={"findings": posted}))
    return left
