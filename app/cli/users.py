"""The `user` commands."""

import sys
from typing import Annotated, Literal

import typer

from app.cli.options import Home, find_home, open_workspace, record_command

cli = typer.Typer(
    help="Manage accounts and their tokens.", no_args_is_help=True, rich_markup_mode=None
)
Role = Literal["viewer", "analyst", "administrator"]


def _ask_password() -> str:
    """Never an argument, which other users of the machine could see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")


@cli.command()
def add(
    context: typer.Context,
    name: str,
    role: Role = "viewer",
    if_first: Annotated[
        bool, typer.Option("--if-first", help="Do nothing if there are accounts already.")
    ] = False,
    home: Home = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from app.access.accounts import add_user
    from app.model.accounts import NewUser
    from app.model.methods import validated
    from app.store.accounts import has_users

    user = validated(NewUser, name=name, role=role, password=_ask_password())
    with open_workspace(find_home(context, home)) as workspace:
        with workspace.database.transaction() as connection:
            if if_first and has_users(connection):
                return
            add_user(connection, user)
        record_command(workspace, "user add", f"{user.name} {role}")
    print(f"Added {user.name} as {role}.")


@cli.command()
def change(
    context: typer.Context,
    name: str,
    role: Role | None = None,
    password: Annotated[bool, typer.Option("--password", help="Set a new one.")] = False,
    home: Home = None,
) -> None:
    """Change a user's role or password."""
    from app.access.accounts import change_user
    from app.model.accounts import UserChange
    from app.model.methods import validated

    wanted = validated(UserChange, role=role, password=_ask_password() if password else None)
    with open_workspace(find_home(context, home)) as workspace:
        with workspace.database.transaction() as connection:
            user = change_user(connection, name.lower(), wanted)
        outcome = f"{user.name}: {user.role}{', with a new password' * password}"
        record_command(workspace, "user change", outcome)
    print(outcome)


@cli.command()
def remove(context: typer.Context, name: str, home: Home = None) -> None:
    """Remove a user, with their tokens."""
    from app.access.accounts import remove_user

    with open_workspace(find_home(context, home)) as workspace:
        with workspace.database.transaction() as connection:
            remove_user(connection, name.lower(), may_be_the_last=True)
        record_command(workspace, "user remove", name)
    print(f"Removed {name}.")


@cli.command("list")
def list_all(context: typer.Context, home: Home = None) -> None:
    """List the users."""
    from app.store.accounts import list_users

    with (
        open_workspace(find_home(context, home)) as workspace,
        workspace.database.transaction() as connection,
    ):
        for user in list_users(connection):
            print(f"{user.name}\t{user.role}")


@cli.command()
def token(
    context: typer.Context,
    name: str,
    purpose: Annotated[str, typer.Option("--for", help="A label.")] = "script",
    role: Role = "viewer",
    home: Home = None,
) -> None:
    """Print a new API token of a user. It is revoked on the Account page."""
    from app.access.accounts import issue_token
    from app.model.accounts import NewToken
    from app.model.methods import validated

    with open_workspace(find_home(context, home)) as workspace:
        with workspace.database.transaction() as connection:
            issued = issue_token(
                connection, name.lower(), validated(NewToken, name=purpose, role=role)
            )
        record_command(workspace, "user token", f"{name} {role} for {purpose}")
    print(issued.token)
