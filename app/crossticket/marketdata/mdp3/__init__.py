"""CME's MDP 3.0."""
