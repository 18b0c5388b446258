"""What the methods produce, on the cube: approximations, and the result of a study."""
