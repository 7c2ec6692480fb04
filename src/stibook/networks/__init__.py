"""Degree distributions and bipartite networks."""
