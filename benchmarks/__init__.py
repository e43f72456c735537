"""The benchmarks, which README.md here describes. Run `python -m benchmarks --help`."""
