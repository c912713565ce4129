"""rasterflow beside its peers, on the same pixels, in one run. Prints Markdown tables.

    python -m benchmarks.run [SECTION ...]

Needs the `bench` extra, Ghostscript and netpbm, an idle machine, and 12 GB of temporary space.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import jobs, kernels, memory
from benchmarks.measure import machine

SECTIONS = {
    "kernels": kernels.against_pillow,
    "ghostscript": jobs.against_ghostscript,
    "threads": jobs.threads,
    "stages": jobs.stages,
    "start-up": jobs.start_up,
    "memory": memory.wide_pages,
    "huge": memory.past_four_gibibytes,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; all but huge")
    chosen = parser.parse_args().sections or [name for name in SECTIONS if name != "huge"]
    for name in set(chosen) - SECTIONS.keys():
        parser.error(f"there is no section {name}")
    print(machine())
    for name in chosen:
        print(f"\n## {name}\n")
        with tempfile.TemporaryDirectory() as folder:
            for number, row in enumerate(SECTIONS[name](Path(folder))):
                print("| " + " | ".join(row) + " |", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
