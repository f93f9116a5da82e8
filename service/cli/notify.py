"""The command that tries the notification targets."""

import typer

from service.cli.options import CellPath

commands = typer.Typer()


@commands.command("notify-test")
def notify_test(cell: CellPath) -> None:
    """Send a test message to each notification target. Exits 1 if one fails."""
    import asyncio

    from config.errors import InputError
    from config.load import load_cell
    from service.notify import Notifier

    notifier = Notifier(load_cell(cell))
    if not notifier.status:
        cause = "there is nothing to try. List targets in [notify], or add [notify.mqtt]."
        raise InputError.at(cell, "notify", cause)
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        errors = runner.run(notifier.try_targets())
    for name, error in errors.items():
        print(f"{name}: failed. {error}" if error else f"{name}: sent.")
    raise typer.Exit(1 if any(errors.values()) else 0)
