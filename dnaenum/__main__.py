"""``python -m dnaenum``."""

from dnaenum.cli import main

if __name__ == "__main__":
    main()
