"""What the figures show that both matplotlib and the report draw. Each is a `Chart`, which either can draw."""
