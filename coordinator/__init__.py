"""Events, metrics, centralised references, verdicts and the run record."""
