"""How the default method finds the pair that enters the basis: from whole rows, or from shortlists."""
