"""The claims, a module for each model or group of experiments."""
