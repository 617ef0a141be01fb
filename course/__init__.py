"""Problem sets with each student's own data, and their grading. See docs/assessment.md."""
