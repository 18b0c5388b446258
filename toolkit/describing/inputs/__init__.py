"""The distributions of the inputs, and the map from them to the cube."""
