"""Private: many stores or many problems at once."""
