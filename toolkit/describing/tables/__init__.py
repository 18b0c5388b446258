"""Tables as people save them and as programs print them."""
