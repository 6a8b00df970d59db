"""Follow money from account to account, forwards or backwards in time.

`follow.py` widens a trace round by round from its start (`start.py`), and asks a source (`sources.py`) only
for the transfers of the accounts that the money has reached. `propagation.py` says how much of each transfer
is traced money, `likely_services.py` where following it would mean nothing, and `result.py` what users get.
"""
