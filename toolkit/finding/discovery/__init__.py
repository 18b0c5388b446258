"""Finding smooth pieces, and the level sets between them, in scattered runs."""
