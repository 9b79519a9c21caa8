"""Metadata routing for estimators that wrap another."""

from typing import Any

from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object


def inherit_requests(request: MetadataRequest, estimator: Any) -> MetadataRequest:
    """Fill a wrapper's unset requests for `fit` with its estimator's, or else with True."""
    inner = getattr(get_routing_for_object(estimator), "fit", None)
    for name, alias in list(request.fit.requests.items()):
        if alias is None:
            inherited = None if inner is None else inner.requests.get(name)
            request.fit.add_request(param=name, alias=True if inherited is None else inherited)
    return request
