"""Each function that the library offers documents its arguments and an example.

A method's example may be part of its class's. The examples themselves run as doctests.
"""

import inspect
import re

import pytest

import pciv
import pciv.plots
import pciv.reading
import pciv.simulation


def offered_functions():
    for package in (pciv, pciv.plots, pciv.reading, pciv.simulation):
        for name in package.__all__:
            found = getattr(package, name)
            if inspect.isfunction(found):
                yield f"{package.__name__}.{name}", (found, None)
            elif inspect.isclass(found):
                for member, method in inspect.getmembers(found, inspect.isroutine):
                    is_ours = getattr(method, "__module__", None) or ""
                    if callable(method) and member[0] != "_" and is_ours.startswith("pciv"):
                        yield f"{package.__name__}.{name}.{member}", (method, found)


FUNCTIONS = dict(offered_functions())


def examples_of(documented):
    return (inspect.getdoc(documented) or "").partition("\nExamples:\n")[2]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_is_documented(name):
    function, owner = FUNCTIONS[name]
    text = inspect.getdoc(function) or ""
    arguments = set(inspect.signature(function).parameters) - {"self"}
    assert text
    assert (
        set(re.findall(r"^    \**(\w+):", re.split("Returns:|Raises:|Examples:", text)[0], re.M))
        == arguments
    )
    call = rf">>> .*\.{name.rpartition('.')[2]}\("
    assert ">>> " in examples_of(function) or (owner and re.search(call, examples_of(owner)))
