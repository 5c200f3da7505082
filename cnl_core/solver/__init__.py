"""Private: arrays in, plan and bound out. Knows nothing of tables, prices or conventions."""
