"""The paper's lattice labels, and the index assignment that they define."""
