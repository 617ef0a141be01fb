"""The Python side of app/index.html. Each call takes plain values and returns a dictionary for JSON.

`table` needs only pandas, so that the page can show a file while SciPy is still loading.
"""
