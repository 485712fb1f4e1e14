"""POT's interface, as adapters of the native one."""
