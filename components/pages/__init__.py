"""One module a route. Each has a PAGE, and is found without being listed anywhere."""
