"""Finding each origin's best pairs, in threads if asked, and the shortlists that hold them."""
