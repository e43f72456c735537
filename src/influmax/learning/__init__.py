"""Learning the probabilities of the independent cascade from a log of who did what when."""
