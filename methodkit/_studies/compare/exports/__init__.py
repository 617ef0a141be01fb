"""A comparison as text, Markdown, LaTeX, HTML, JSON and a report."""
