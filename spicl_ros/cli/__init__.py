"""The `spicl` command: arguments, progress, tables and plots."""
