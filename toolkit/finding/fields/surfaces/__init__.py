"""Fields in a plane or in space: smooth pieces of inputs and position, and level sets."""
