"""The solver-neutral optimisation model: formulations write it, and backends read its `Program`."""
