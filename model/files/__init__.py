"""Reading the files that a user gives us."""
