"""Following money through the transfers in Neo4j."""

from dataclasses import replace
from functools import partial

from neoanom.store.accounts.details import details_of
from neoanom.store.connection.account_keys import as_spelled_in_graph
from neoanom.store.connection.bolt import Bolt
from neoanom.store.extract.around_accounts import DatabaseSource
from neoanom.store.extract.columns import with_fastest_times
from neoanom.store.review.services import known_services
from neoanom.tracing.follow import follow
from neoanom.tracing.request import TraceRequest
from neoanom.tracing.result import Trace, with_names


def trace(bolt: Bolt, request: TraceRequest) -> Trace:
    """Make a trace that also stops at the accounts marked as known services, and name its accounts."""
    request = request.respelled(partial(as_spelled_in_graph, bolt))
    request = replace(request, stop_at={*request.stop_at, *known_services(bolt)})

    def attempt(epoch: bool) -> Trace:
        source = DatabaseSource(bolt, epoch=epoch)
        result = follow(source, request)
        return replace(result, warnings=source.warnings + result.warnings)

    result = with_fastest_times(bolt, attempt)
    details = details_of(bolt, result.accounts["account"].tolist())
    return with_names(result, {key: each.name for key, each in details.items()})
