"""Sources, links and nodes, a folder for each family of algorithms, and their host."""
