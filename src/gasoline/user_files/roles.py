"""The columns that a user's table supplies in each role."""

from collections.abc import Iterable

from gasoline.errors import InputError
from gasoline.variables import ROLES, Role, roles_with

__all__ = ["ROLES", "Role", "role_named"]


def role_named(name: str, controls: Iterable[str] = ()) -> Role:
    """The columns of a role, in a vintage with these `controls` of the user's."""
    roles = roles_with(controls)
    if name not in roles:
        raise InputError(f"`sources.{name}`: the reader user_table cannot fill this role.")
    return roles[name]
