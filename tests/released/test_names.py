"""Every public name and argument of each release is still there. freeze.py writes the lists."""

import inspect
from importlib import import_module
from pathlib import Path

import pytest

LISTS = sorted(Path(__file__).parent.glob("api-*.txt"))
Kind = inspect.Parameter


def fault_in(line):
    place, *arguments = line.split()
    module, _, names = place.partition(":")
    try:
        found = import_module(module)
        for name in filter(None, names.split(".")):
            if name in getattr(found, "__dataclass_fields__", ()):
                return None
            owner, found = found, getattr(found, name)
    except (ImportError, AttributeError) as error:
        return str(error)
    if not (inspect.isroutine(found) and callable(found)):
        return "is no longer a function" if arguments and not callable(found) else None
    today = inspect.signature(owner if name == "__init__" else found).parameters
    return fault_in_arguments(arguments, {n: p for n, p in today.items() if n != "self"})


def fault_in_arguments(released, today):
    takes_any = any(p.kind == Kind.VAR_KEYWORD for p in today.values())
    positional = [n for n, p in today.items() if p.kind == Kind.POSITIONAL_OR_KEYWORD]
    for position, argument in enumerate(released):
        name = argument.strip("*~=")
        if argument.startswith("*"):
            kind = Kind.VAR_KEYWORD if argument.startswith("**") else Kind.VAR_POSITIONAL
            if all(p.kind != kind for p in today.values()):
                return f"no longer takes {argument}"
        elif name not in today:
            if not (takes_any and argument.startswith("~")):
                return f"lost the argument {name}"
        elif not argument.startswith("~") and positional[position : position + 1] != [name]:
            return f"moved the argument {name}"
        elif argument.endswith("=") and today[name].default is Kind.empty:
            return f"now requires {name}"
    known = {argument.strip("*~=") for argument in released}
    for name, parameter in today.items():
        is_variadic = parameter.kind in (Kind.VAR_KEYWORD, Kind.VAR_POSITIONAL)
        if name not in known and parameter.default is Kind.empty and not is_variadic:
            return f"now requires {name}"
    return None


@pytest.mark.parametrize("listing", LISTS, ids=lambda path: path.stem)
def test_every_released_name_can_be_used_as_it_was(listing):
    lines = listing.read_text().splitlines()
    faults = [f"{line.split()[0]}: {fault}" for line in lines if (fault := fault_in(line))]
    assert len(lines) > 1000
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("listing", LISTS, ids=lambda path: path.stem)
def test_a_star_import_of_a_module_that_is_gone_gives_all_its_names(listing):
    places = [line.split()[0].split(":") for line in listing.read_text().splitlines()]
    gone = [(module, name) for module, name in places if not import_module(module).__spec__.origin]
    assert len(gone) > 100
    for module, name in gone:
        assert not name or name.partition(".")[0] in import_module(module).__all__, module


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("pciv.nowhere:", "No module"),
        ("pciv:Result.nothing", "no attribute"),
        ("pciv.model:check_choice argument value choices gone", "lost the argument gone"),
        ("pciv.model:check_choice value argument choices", "moved the argument value"),
        ("pciv.model:check_choice argument value choices=", "now requires choices"),
        ("pciv.model:check_choice argument value", "now requires choices"),
    ],
)
def test_each_kind_of_break_is_found(line, fault):
    assert fault in fault_in(line)
