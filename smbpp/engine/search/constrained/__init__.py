"""Searching under rules, stock and a cap on changes. Problems without them never load these kernels."""
