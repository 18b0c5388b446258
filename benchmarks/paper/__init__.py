"""Section 7 of Pettersson, Doostan and Nordström, J. Comput. Phys. 392, 2019, rebuilt."""
