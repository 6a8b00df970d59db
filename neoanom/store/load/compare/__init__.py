"""Compare the transfers of a load with the stored ones. Nothing here writes. `plan` runs the steps."""
