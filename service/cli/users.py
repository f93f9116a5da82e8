"""The commands that manage accounts."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.access import Role

commands = typer.Typer()
_user = typer.Typer(
    help="Manage who may see the page and give commands. A running service follows at once.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
commands.add_typer(_user, name="user")

AccountsPath = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The accounts. Default: accounts.json in the data folder."),
]
_Data = Annotated[Path, typer.Option(metavar="DIR", help="The data folder, as for serve.")]
_Name = Annotated[str, typer.Argument(metavar="NAME", help="The account.")]
_Label = Annotated[str, typer.Option(metavar="TEXT", help="Tells an account's tokens apart.")]
_ROLES = "A viewer reads and downloads; a director also gives commands."
_RUNS = Path("runs")


def accounts_in(data: Path, given: Path | None) -> Path:
    return given or data / "accounts.json"


@_user.command()
def add(
    name: _Name,
    role: Annotated[Role, typer.Option(help=_ROLES)] = "viewer",
    no_password: Annotated[
        bool, typer.Option("--no-password", help="For a script, which will use a token.")
    ] = False,
    data: _Data = _RUNS,
    accounts: AccountsPath = None,
) -> None:
    """Add an account. Its password is asked for, or read from standard input."""
    from service.web.users import add_account

    add_account(accounts_in(data, accounts), name, role, with_password=not no_password)


@_user.command("list")
def show(data: _Data = _RUNS, accounts: AccountsPath = None) -> None:
    """List the accounts, with their roles and their tokens' labels."""
    from service.web.users import list_accounts

    list_accounts(accounts_in(data, accounts))


@_user.command()
def remove(name: _Name, data: _Data = _RUNS, accounts: AccountsPath = None) -> None:
    """Remove an account, with its sessions and tokens."""
    from service.web.users import remove_account

    remove_account(accounts_in(data, accounts), name)


@_user.command()
def password(name: _Name, data: _Data = _RUNS, accounts: AccountsPath = None) -> None:
    """Give an account a new password, which ends its sessions."""
    from service.web.users import set_password

    set_password(accounts_in(data, accounts), name)


@_user.command()
def role(
    name: _Name,
    role: Annotated[Role, typer.Argument(metavar="viewer|director", help=_ROLES)],
    data: _Data = _RUNS,
    accounts: AccountsPath = None,
) -> None:
    """Change an account's role."""
    from service.web.users import set_role

    set_role(accounts_in(data, accounts), name, role)


@_user.command()
def token(
    name: _Name, label: _Label = "script", data: _Data = _RUNS, accounts: AccountsPath = None
) -> None:
    """Print a new token for a script. It has the account's role, and is shown only this once."""
    from service.web.users import issue_token

    issue_token(accounts_in(data, accounts), name, label)


@_user.command()
def revoke(
    name: _Name, label: _Label = "script", data: _Data = _RUNS, accounts: AccountsPath = None
) -> None:
    """Withdraw a token."""
    from service.web.users import revoke_token

    revoke_token(accounts_in(data, accounts), name, label)
