"""What-ifs, sweeps and failures in tables and plain sentences. Text is not escaped."""
