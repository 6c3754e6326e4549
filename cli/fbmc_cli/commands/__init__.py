"""One module per command. Each imports the numerics only when it runs, so `--help` is quick."""
