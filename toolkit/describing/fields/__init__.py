"""An output that is a whole field: where its values lie, and how they are carried there."""
