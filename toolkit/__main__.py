"""`python -m jumpset`, for where the `jumpset` script is not on the path."""

from .cli.main import main

raise SystemExit(main())
