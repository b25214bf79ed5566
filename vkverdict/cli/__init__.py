"""The `vkverdict` command: one module for each subcommand."""
