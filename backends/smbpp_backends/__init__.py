"""The built-in backends: one adapter a file, from a `Program` to an `Outcome`."""
