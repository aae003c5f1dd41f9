"""Scripts that measure gclrp. Run each as `python -m benchmarks.<name>`."""
