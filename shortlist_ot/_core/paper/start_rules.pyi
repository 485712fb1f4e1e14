__pyx_capi__: dict[str, object]
RULES: tuple[str, ...]
