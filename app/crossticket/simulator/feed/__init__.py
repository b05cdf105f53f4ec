"""The simulator's market data, as MDP 3.0. It shares no code with the reader that it tests."""
