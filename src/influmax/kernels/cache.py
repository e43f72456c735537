"""Compiled kernels on disk, where other machines write at the same time and files get damaged.

Numba's own cache numbers its files through an index, without a lock, so two first runs can store
one's code under the other's key. It also hands a damaged file to LLVM unchecked. Here there is no
index: a file's name is a digest of all that its code depends on, and it begins with a checksum.
Whoever saves a kernel removes those of other sources.

Numba still chooses the folder and serializes the code, through members that are private to it.
Whatever fails here costs a compilation and no more.
"""

import functools
import hashlib
import os
import pickle
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from influmax.files import atomic_write

_NAME_DIGITS = 24
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SECONDS_UNUSED = 30 * 24 * 3600


def _none_on_failure(method: Callable[..., Any]) -> Callable[..., Any]:
    """Guard the call too, since a later Numba may make it with other arguments."""

    @functools.wraps(method)
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):
            return method(*arguments, **keywords)
        return None

    return guarded


class _KernelCache(caching.NullCache):  # type: ignore[misc]
    """One file for each signature and CPU. A miss is compiled, and saved over what was there."""

    def __init__(
        self, function: Callable[..., Any], source_digest: str, current: Collection[str]
    ) -> None:
        self._format = caching.CompileResultCacheImpl(function)
        self._source_digest, self._current = source_digest, current
        self._folder = Path(self._format.locator.get_cache_path())
        self._own_folder = Path(function.__code__.co_filename).with_name("__pycache__")
        # Tells the builds of a frozen program apart, which has no sources to digest.
        self._stamp = self._format.locator.get_source_stamp()

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = numba.config.BOUNDSCHECK, numba.__version__, codegen.magic_tuple(), signature
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:_NAME_DIGITS]
        name = f"{self._format.filename_base}.{self._source_digest}.{digest}.nbc"
        return self._folder / name

    def is_empty(self) -> bool:
        name = f"{self._format.filename_base}.{self._source_digest}."
        return not any(path.name.startswith(name) for path in self._folder.iterdir())

    def _prune(self, folder: Path) -> None:
        """Remove the kernels of other sources. A process that loses one compiles it again.

        The folder beside the sources serves them alone. Any other may also serve a version that is
        installed at the same path of another machine, so there a kernel stays while it is used.
        """
        unused_since = time.time() - _SECONDS_UNUSED * (folder != self._own_folder)
        for path in folder.glob("*.nb[ci]"):
            with suppress(OSError):
                stale = set(path.name.split(".")).isdisjoint(self._current)
                if stale and path.stat().st_mtime <= unused_since:
                    path.unlink()

    @_none_on_failure
    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context.codegen())
        stored = path.read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() != checksum:
            return None
        stamp, saved_signature, code = pickle.loads(content)
        if (stamp, saved_signature) != (self._stamp, signature):
            return None
        if path.parent != self._own_folder:
            with suppress(OSError):
                os.utime(path)
        # Numba's own cache first imports all that compiling needs, which takes longer than a run.
        rtsys.initialize(context)
        return self._format.rebuild(context, code)

    @_none_on_failure
    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._format.check_cachable(compiled):
            content = serialize.dumps((self._stamp, signature, self._format.reduce(compiled)))
            self._format.locator.ensure_cache_path()
            path = self._path(signature, compiled.codegen)
            with atomic_write(path) as file:
                file.write(hashlib.sha256(content).digest() + content)
            if self._current:
                self._prune(path.parent)


def enable_cache(dispatcher: Any, source_digest: str, current: Collection[str]) -> None:
    """Have a compiled function cached. Raise if no folder is writable.

    `current` has the digests of all the sources in its folder, or is empty if they are not known.
    """
    dispatcher._cache = _KernelCache(dispatcher.py_func, source_digest, current)
