"""Job files: the whole chain of commands, from one TOML file."""
