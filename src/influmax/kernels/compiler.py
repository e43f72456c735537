"""The one decorator that compiles and caches kernels.

Numba checks a cached kernel against its own file only, so after an edit or an upgrade it would
run old callees. Here the name of every cache entry holds a digest of its file, and of all the
files of this package that it imports, directly or not.

Kernels release the GIL and are compiled without Numba's runtime: they cannot allocate, and pay
for no reference counts. The caller passes every buffer.
"""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event

from influmax.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])


_IMPORT = re.compile(rb"^ *(?:from|import) (?:[^\n(]*\([^)]*|.*)", re.MULTILINE)


def _digests() -> dict[Path, str]:
    """Digest each file with those that it may reach: any whose name is a word in its imports."""
    paths = {path.stem.encode(): path for path in Path(__file__).parent.glob("*.py")}
    texts = {name: path.read_bytes() for name, path in paths.items()}
    imports = {
        name: texts.keys() & re.findall(rb"\w+", b" ".join(_IMPORT.findall(text)))
        for name, text in texts.items()
    }
    digests = {}
    for name, path in paths.items():
        reached = {name}
        while more := set().union(*(imports[each] for each in reached)) - reached:
            reached |= more
        digests[path] = _digest(texts[each] for each in sorted(reached))
    return digests


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


_DIGESTS = _digests()
_DIGEST_OF_ALL = _digest(sorted(digest.encode() for digest in _DIGESTS.values()))
"""For a kernel that is written elsewhere, as in a test."""


def _refuse_to_interpret(*_: Any, **__: Any) -> NoReturn:
    """As plain Python, kernels would lack their intrinsics and overflow their small integers."""
    raise InputError(
        "influmax cannot run while Numba's compiler is switched off: unset NUMBA_DISABLE_JIT"
    )


def _options(*, is_helper: bool) -> dict[str, Any]:
    """No kernel is called from C or has array expressions, so Numba need not prepare for either."""
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
    options |= {"no_cfunc_wrapper": True, "no_rewrites": True}
    with suppress(Exception):  # a Numba whose private classes have changed
        from influmax.kernels.pipeline import HelperCompiler, KernelCompiler

        options["pipeline_class"] = HelperCompiler if is_helper else KernelCompiler
    return options


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call, and cache it if that can be done."""
    if numba.config.DISABLE_JIT:
        return cast(_Function, _refuse_to_interpret)
    compiled = numba.njit(nogil=True, **_options(is_helper=False))(function)
    with suppress(Exception):  # no writable folder, or a Numba whose private members have changed
        from influmax.kernels.cache import enable_cache

        digest = _DIGESTS.get(Path(function.__code__.co_filename))
        enable_cache(compiled, digest or _DIGEST_OF_ALL, _DIGESTS.values() if digest else ())
    return cast(_Function, compiled)


def awaits_caching(compiled: Any) -> bool:
    """Return whether a kernel has yet to be compiled, and another process could do that for it."""
    with suppress(Exception):  # it has no cache
        return not compiled.signatures and compiled._cache.is_empty()
    return False


def inlined(function: _Function) -> _Function:
    """Compile a helper that only kernels call, into its callers."""
    decorate = numba.extending.register_jitable(forceinline=True, **_options(is_helper=True))
    return cast(_Function, decorate(function))


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[bool], None]) -> None:
        self._notify = notify
        self._depth = 0

    def on_start(self, event: Any) -> None:
        self._depth += 1
        self._notify(True)

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        self._notify(self._depth > 0)


@contextmanager
def watch_compilation(notify: Callable[[bool], None]) -> Iterator[None]:
    """Within the block, call `notify(True)` as a compilation starts and `notify(False)` after."""
    with event.install_listener("numba:compile", _CompileListener(notify)):
        yield
