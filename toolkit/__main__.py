"""`python -m jumpset`, for where the `jumpset` script is not on the path."""

from jumpset.cli.main import main

raise SystemExit(main())
