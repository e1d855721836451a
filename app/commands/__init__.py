"""One function for each command of `numesh`."""
