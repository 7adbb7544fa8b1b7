"""The way to a MIP solver: models, the formulations, the backend protocol and the child process."""
