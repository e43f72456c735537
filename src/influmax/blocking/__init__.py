"""Whom to protect: the nodes whose blocking saves the most. docs/blocking.md has the proof."""
