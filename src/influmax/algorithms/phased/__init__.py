"""The default engine, its stopping rule and the order of its seeds."""
