"""Scoring the database on a schedule, for `neoanom watch`.

`timetable` says when a run is due, and `watcher` waits for it. `child` starts a process for each attempt, in
which `rescore` does the work. `events` holds what they pass to each other, and `monitor` serves the metrics.
"""
