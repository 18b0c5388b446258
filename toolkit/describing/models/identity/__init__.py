"""What a model is, so that a store or a worker notices when it is another or has been edited."""
