"""Now a part of `gasoline._vintages.definition`."""

from gasoline._vintages.definition import (
    GENERATED_FOLDER,
    NEEDED,
    PRICE_ROLES,
    SOURCE_FOLDER,
    Source,
    check_controls,
    check_roles,
    is_synthetic,
    portable,
    sources_in,
)

__all__ = [
    "GENERATED_FOLDER",
    "NEEDED",
    "PRICE_ROLES",
    "SOURCE_FOLDER",
    "Source",
    "check_controls",
    "check_roles",
    "is_synthetic",
    "portable",
    "sources_in",
]
