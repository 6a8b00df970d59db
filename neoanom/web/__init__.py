"""The investigator's web page, which `neoanom serve` runs.

`server` and `app` set up the HTTP server. Every request passes the checks in `security`. `routes` is the JSON
API, `views` turns what the store reads into the data of its responses, and `drawing` computes where accounts
and arrows go. `static` holds the files that run in the browser, starting with `static/main.js`.
"""
