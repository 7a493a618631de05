"""Jobs in processes of their own, the store that keeps their results, batches and comparisons."""
