"""The paper's mixed integer program, and its solvers."""
