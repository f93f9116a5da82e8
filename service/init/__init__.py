"""`cellwatch init`: a cell file and a channel table, or the laboratory's files, to start from."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from config.errors import InputError, unknown
from config.load import EXAMPLES
from config.quoting import listed
from config.reading import ReadOptions
from config.text import writing
from service.init.columns import draft_of_file
from service.init.draft import (
    CELL_FILE,
    CHANNEL_TABLE,
    NOTHING_KNOWN,
    USUAL_COVERAGE,
    Draft,
    DraftSource,
    draft_cell,
    draft_files,
)
from service.output import whole_file

_LABORATORY = "laboratory"
_LABORATORY_FOLDERS = ("budgets", "calibrations", "surveys")


def init_from_example(folder: Path, example: str, *, force: bool) -> None:
    cells = sorted(path.parent.name for path in EXAMPLES.glob(f"*/{CELL_FILE}"))
    if example == _LABORATORY:
        _copy(EXAMPLES.parent, [f"{each}/*" for each in _LABORATORY_FOLDERS], folder, force=force)
        print(f"Try it:  cellwatch budget {_typed(folder / 'budgets/duct-area.toml')}")
        print(f"         cellwatch calibrate {_typed(folder / 'calibrations/load-cell.toml')}")
        print(f"         cellwatch survey {_typed(folder / 'surveys/flow-section.toml')}")
        return
    if example not in cells:
        raise InputError(f"--example: {unknown('example', example, [*cells, _LABORATORY])}")
    _copy(EXAMPLES / example, ["*"], folder, force=force)
    cell = _typed(folder / CELL_FILE)
    print(f"Try it:  cellwatch simulate {cell} -o run.csv")
    print(f"         cellwatch check {cell} run.csv")


def init_from_file(folder: Path, data: Path, reading: ReadOptions, *, force: bool) -> None:
    _require_room(folder, (CELL_FILE, CHANNEL_TABLE), force=force)
    if data.resolve() == (folder / CHANNEL_TABLE).resolve():
        raise InputError.at(data, None, "the channel table would replace it. Name another folder.")
    source, draft = draft_of_file(data, reading)
    cell = _write_draft(folder, [source], draft)
    if engine := draft.engine:
        idle = f"{engine.idle:.10g} {source.units[engine.speed]}".strip()
        print(
            f"Took {engine.speed} for the engine's speed, with idle at {idle}, steady within "
            f"{engine.band:g} % over a window of {engine.seconds:g} s. Check these in {CELL_FILE}."
        )
    else:
        print(f"No column looks like an engine's speed that holds. Name one in {CELL_FILE}.")
    if draft.ungated:
        names = listed(list(draft.ungated))
        print(f"These are demands, constant or often missing, so they do not gate: {names}.")
    if draft.coverage < USUAL_COVERAGE:
        print(f"Its rows come unevenly or have gaps, so min_coverage is {draft.coverage:g}.")
    print(f"Next:  cellwatch holds {cell} {_typed(data)}")


def init_by_listening(folder: Path, urls: Sequence[str], seconds: float, *, force: bool) -> None:
    from service.init.listening import sources_heard

    _require_room(folder, (CELL_FILE, CHANNEL_TABLE), force=force)
    cell = _write_draft(folder, sources_heard(urls, seconds), NOTHING_KNOWN)
    print(f"Messages carry no units, so add them to {CHANNEL_TABLE}.")
    print(f"Next:  cellwatch serve {cell}")


def _write_draft(folder: Path, sources: Sequence[DraftSource], draft: Draft) -> str:
    """Returns the cell file's path, for a command line."""
    files = draft_files(folder.resolve().name or "Cell", sources, draft)
    draft_cell(files)  # nothing is written unless it loads
    for source in sources:
        count = len(source.units)
        print(f"{source.name}: {count} channel{'s' * (count > 1)} at {source.rate:g} Hz")
    _write(folder, files)
    return _typed(folder / CELL_FILE)


def _copy(source: Path, patterns: Iterable[str], folder: Path, *, force: bool) -> None:
    paths = (path for each in patterns for path in sorted(source.glob(each)) if path.is_file())
    files = {str(path.relative_to(source)): path.read_text("utf-8") for path in paths}
    _require_room(folder, files, force=force)
    _write(folder, files)


def _require_room(folder: Path, names: Iterable[str], *, force: bool) -> None:
    for name in () if force else names:
        if (folder / name).exists():
            raise InputError.at(
                folder / name, None, "it exists. Name another folder, or give --force."
            )


def _write(folder: Path, files: Mapping[str, str]) -> None:
    """None takes its name until all are written, since half a set would not load."""
    with ExitStack() as unfinished:
        for name, text in files.items():
            path = folder / name
            with writing(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
            # Without a byte-order mark, Excel would garble a table's other alphabets.
            marked = name.endswith(".csv") and not text.isascii()
            partial = unfinished.enter_context(whole_file(path))
            partial.write_text(text, "utf-8-sig" if marked else "utf-8")
    print(f"Wrote {', '.join(str(folder / name) for name in files)}.")


def _typed(path: Path) -> str:
    return shlex.quote(str(path))
