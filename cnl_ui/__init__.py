"""Private: what the dashboard pages share."""
