"""Speed and memory, measured on one thread. Run `make bench`, or `python -m benchmarks NAME`."""
