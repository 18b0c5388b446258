"""From measurements to the inputs that explain them."""
