"""The cell file's `[notify]` table."""

from config.section import Section


class NotifySection(Section):
    """`targets` names environment variables, since an apprise URL holds its own secret."""

    targets: list[str] = []
