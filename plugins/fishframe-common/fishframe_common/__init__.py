"""What several fishframe methods share. Import each part from its own module."""
