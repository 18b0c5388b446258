"""Every kernel beside its fastest peer, and how time and memory grow."""
