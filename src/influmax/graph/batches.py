"""Moved to `workspace.py`."""

from influmax.graph.workspace import batches

__all__ = ["batches"]
