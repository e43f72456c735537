"""Completes docstrings and defaults for the site, which reads the source without running it."""

import inspect
import re
from typing import Any

import griffe

_PLACEHOLDER = re.compile(r"^\{\w+\}$", re.M)


class SharedKeywords(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.docstring and _PLACEHOLDER.search(func.docstring.value):
            func.docstring.value = griffe.dynamic_import(func.path).__doc__
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName) and func.is_public:
                signature = inspect.signature(griffe.dynamic_import(func.path))
                parameter.default = repr(signature.parameters[parameter.name].default)
