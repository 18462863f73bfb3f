"""Speed and memory, measured on whole processes. Run with: python -m benchmarks"""
