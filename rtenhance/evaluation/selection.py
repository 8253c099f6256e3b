"""Which methods to set side by side, and with which parameters."""

from collections.abc import Mapping, Sequence

from rtenhance.errors import BadInput, unknown
from rtenhance.methods import method_class, names

Selection = dict[str, dict[str, str]]


def select_methods(given: Sequence[str], settings: Mapping[str, str]) -> Selection:
    """Each method's checked parameters. `all` and lists with commas are taken as names.

    A setting goes to every method that has it, or as `METHOD.NAME` to that one.
    """
    listed = [name.strip() for entry in given for name in entry.split(",")]
    expanded = [name for entry in listed for name in (names() if entry == "all" else [entry])]
    fields = {name: method_class(name).parameter_record.model_fields for name in expanded}
    chosen: Selection = {name: {} for name in fields}
    for key in sorted(settings, key=lambda key: "." in key):
        method, _, parameter = key.rpartition(".")
        if method and method not in chosen:
            raise BadInput(f"--set {key}: {method} is not among the methods ({', '.join(chosen)})")
        takers = [method] if method else [name for name in chosen if parameter in fields[name]]
        if not takers:
            known = sorted({field for own in fields.values() for field in own})
            raise unknown("parameter", parameter, known)
        for name in takers:
            chosen[name][parameter] = settings[key]
    for name, parameters in chosen.items():
        method_class(name).checked(parameters)
    return chosen
