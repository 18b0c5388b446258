"""One output as a function on the cube."""
