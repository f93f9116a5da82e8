"""`python -m tests.fuzz SECONDS [TARGET…]` fuzzes each target for that long; see `make fuzz`.

Inputs that found new paths are kept in .fuzz/TARGET/, and those that failed beside it.
"""

import logging
import multiprocessing
import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["acquisition", "config", "nptdms", "service"]):
    import config.formats.parquet
    import config.formats.tdms
    import config.formats.workbook  # noqa: F401
    from config.units import parse_unit
    from tests.fuzz.targets import SEEDS


def fuzz(target, seconds):
    corpus = Path(".fuzz", target.__name__)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[target]):
        target(seed)  # so that what it imports is not put down to an input
        (corpus / f"seed-{number}").write_bytes(seed)
    parse_unit("furlong")  # nor the loading of pint, which a rare unit sets off
    logging.disable()
    warnings.simplefilter("error")
    limits = [f"-max_total_time={seconds}", "-timeout=20", "-rss_limit_mb=2048", "-max_len=8192"]
    output = [f"-artifact_prefix={corpus}-", "-verbosity=0", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, *output], target)
    atheris.Fuzz()


def main(seconds, *names):
    by_name, failed = {target.__name__: target for target in SEEDS}, []
    for name in names or by_name:
        print(f"Fuzzing {name} for {seconds} s.", flush=True)
        # libFuzzer ends the process that it runs in.
        child = multiprocessing.get_context("fork").Process(
            target=fuzz, args=(by_name[name], seconds)
        )
        child.start()
        child.join()
        failed += [name] * bool(child.exitcode)
    sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)


main(*sys.argv[1:])
