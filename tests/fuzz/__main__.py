"""Fuzzes one target with atheris: python -m tests.fuzz TARGET SECONDS. A fault's input is kept under found/."""

import gc
import sys
import tempfile
from pathlib import Path
from types import FunctionType

import atheris
from atheris.instrument_bytecode import Instruction

# Atheris compares instructions by identity, but in Python, which takes many minutes on the generated decoders.
Instruction.__eq__ = object.__eq__

name, seconds = sys.argv[1:3]
with atheris.instrument_imports(include=["trafana", "trafana_dissectors"]):
    from tests.fuzz import seeds, targets

    target = targets.TARGETS[name]
    starts = list(getattr(seeds, name)())
    for start in starts:  # this also loads the modules that are imported late, and generates the decoders
        target(start)
for each in gc.get_objects():
    if isinstance(each, FunctionType) and each.__code__.co_filename.startswith("<layout"):
        atheris.instrument_func(each)

found = Path(__file__).parent / "found" / name
found.mkdir(parents=True, exist_ok=True)
corpus = Path(tempfile.mkdtemp(prefix=f"trafana-fuzz-{name}-"))
for number, start in enumerate(starts):
    (corpus / str(number)).write_bytes(start)
limits = [f"-max_total_time={seconds}", "-max_len=4096", "-timeout=20", "-rss_limit_mb=1024"]
atheris.Setup([sys.argv[0], str(corpus), *limits, f"-artifact_prefix={found}/", "-print_final_stats=1"], target)
atheris.Fuzz()
