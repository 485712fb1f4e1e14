"""Stand-ins for the exact transport of other libraries: one module for each, named after it.

None imports the library that it stands in for.
"""
