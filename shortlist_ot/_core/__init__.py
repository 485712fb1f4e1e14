"""The compiled solver. `engine` holds its entries, and `clients` the compiled loops that call those."""
