"""The problem sets. Each module has `CASES`, the truths that a student may be dealt, and `build(case, rng)`."""

from course.sets import bayes_factor, etel, instruments, other_routes, panel

SETS = {
    "1-instruments": instruments,
    "2-etel": etel,
    "3-bayes-factor": bayes_factor,
    "4-other-routes": other_routes,
    "5-panel": panel,
}
