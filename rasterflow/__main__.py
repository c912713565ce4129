"""`python -m rasterflow` is the `rasterflow` command."""

from rasterflow.cli import main

if __name__ == "__main__":
    main()
