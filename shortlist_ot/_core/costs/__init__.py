"""A reader for each kind of cost, behind the interface in `reader`."""
