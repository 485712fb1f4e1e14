"""Goes on the PYTHONPATH of child processes, so it must hold nothing else that could be imported."""
