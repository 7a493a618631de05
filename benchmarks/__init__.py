"""The benchmarks. Each module named in `__main__` has `page(quick, folder)`, which measures and yields Markdown."""
