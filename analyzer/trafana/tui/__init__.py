"""The three-pane viewer."""
