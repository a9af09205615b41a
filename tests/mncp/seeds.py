"""Checking many more random cases than the tests do, from the command line."""

import sys
from collections import Counter


def check_seeds(check_case):
    """Check the range of seeds in the arguments, and print each fault and what was counted."""
    total = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        try:
            total += check_case(seed)
        except Exception as error:
            total["FAULTS"] += 1
            print(f"Seed {seed}: {error!r}", flush=True)
    print(*(f"{count:>7,}  {name}" for name, count in sorted(total.items())), sep="\n")
