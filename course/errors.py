"""The error that the teacher sees."""


class CourseError(Exception):
    """A file or an option cannot be used. The message says what to do."""
