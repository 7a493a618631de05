"""The synthesis service and its web page. The server only passes work on: worker processes parse and compute."""
