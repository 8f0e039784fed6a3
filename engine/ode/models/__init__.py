"""One file a model. Each has a MODEL."""
