"""What a person calls each measure, and what it is counted in. A name that is not here is read as its own words."""

from queuecalc.modelling.naming import unit_of

_LABELS = {
    "all_busy_probability": "arrivals finding all busy",
    "arrival_pmf": "seen on arrival",
    "balk_probability": "balking",
    "cdf": "this many or fewer",
    "empty_probability": "time empty",
    "idle_load": "load per idle source",
    "idle_source_probability": "time a source is idle",
    "knott_approximate_occupancy": "occupancy by Knott's approximation",
    "load": "offered load",
    "mean_in_orbit": "mean number in orbit",
    "mean_in_queue": "mean number waiting",
    "mean_in_system": "mean number in system",
    "mean_response_time": "mean time in system",
    "mean_wait_served": "mean wait if served",
    "overflow_mean": "overflow load",
    "pmf": "probability",
    "renege_probability": "abandonment",
    "response_cdf": "finished in time",
    "served_probability": "served",
    "state": "number present",
    "tail": "more than this",
    "time_congestion": "time all busy",
    "total_load": "load with retries",
    "variance_in_system": "variance of number in system",
}
_LABELS_AT = {
    "arrival_pmf": "arrivals finding {} present",
    "cdf": "time with at most {} present",
    "class_blocking": "class {} blocking",
    "class_in_queue": "class {} number waiting",
    "class_response_time": "class {} time in system",
    "class_wait": "class {} wait",
    "pmf": "time with {} present",
    "response_cdf": "finished within {}",
    "response_quantile": "{} quantile of time in system",
    "response_tail": "staying longer than {}",
    "response_time_for": "time in system for a service of {}",
    "server_occupancy": "server {} occupancy",
    "service_level": "served within {}",
    "tail": "time with more than {} present",
    "wait_cdf": "waiting at most {}",
    "wait_quantile": "{} quantile of the wait",
    "wait_tail": "waiting longer than {}",
}
_KINDS = {
    "abandonment": "probability",
    "overflow_mean": "load",
    "shrinkage": "probability",
    "speed_of_answer": "time",
}


def stem_of(name: str) -> str:
    """A measure's name without its argument."""
    return name.partition("(")[0]


def label_of(name: str) -> str:
    """The words for a measure or a parameter.

    >>> label_of("mean_in_queue"), label_of("wait_tail(20s)"), label_of("lost_load")
    ('mean number waiting', 'waiting longer than 20s', 'lost load')
    """
    stem, bracket, rest = name.partition("(")
    stem = stem.replace("-", "_")
    if bracket and stem in _LABELS_AT:
        return _LABELS_AT[stem].format(rest.removesuffix(")"))
    label = _LABELS.get(stem, stem.replace("_", " "))
    return f"{label} ({rest}" if bracket else label


def kind_of(name: str) -> str:
    """What it is counted in: "probability", "time", "load", "rate" or "number"."""
    stem = stem_of(name).replace("-", "_")
    return _KINDS.get(stem) or unit_of(stem)
