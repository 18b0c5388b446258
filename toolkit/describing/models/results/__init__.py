"""Reading what a program wrote: which file it is, and a reader for each kind."""
