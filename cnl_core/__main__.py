"""`python -m cnl_core` is the `cnl` command."""

from cnl_core.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
