"""Starting the parts of a run, and making sure that none outlives it."""
