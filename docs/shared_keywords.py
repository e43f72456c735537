"""Completes docstrings for the site, which reads them from the source without running it."""

import re
from typing import Any

import griffe

_PLACEHOLDER = re.compile(r"^\{\w+\}$", re.M)


class SharedKeywords(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.docstring and _PLACEHOLDER.search(func.docstring.value):
            func.docstring.value = griffe.dynamic_import(func.path).__doc__
