"""The paper: labels in order, the assignment and its inverse."""
