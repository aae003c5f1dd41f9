"""The compiled inner loop. Kernels allocate nothing, and change only the `State` they are given."""
