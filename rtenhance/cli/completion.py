"""The values that a shell offers on Tab. Typer keeps those that begin with what was typed."""

from rtenhance import methods


def method_names() -> list[str]:
    return list(methods.names())


def method_names_or_all() -> list[str]:
    return [*methods.names(), "all"]


def backend_names() -> list[str]:
    from rtenhance.backends import NAMES

    return list(NAMES)


def size_names() -> list[str]:
    from rtenhance.evaluation.throughput import SIZES

    return list(SIZES)
