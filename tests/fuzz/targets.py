"""Every fuzz target, with the inputs that it starts from."""

from tests.fuzz import arrays, files, messages

SEEDS = arrays.SEEDS | files.SEEDS | messages.SEEDS
