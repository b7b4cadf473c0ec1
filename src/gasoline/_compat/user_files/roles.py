"""Now a part of `gasoline.variables`."""

from gasoline.variables import ROLES, Role, role_named

__all__ = ["ROLES", "Role", "role_named"]
