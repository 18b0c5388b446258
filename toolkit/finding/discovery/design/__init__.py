"""Experimental design: from pieces and borders to the error and the next runs."""
