"""Small probabilities of a plain function on the cube, to a small relative error."""
