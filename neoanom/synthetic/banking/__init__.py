"""The parts of the generated banks: their accounts, laundering schemes, and honest look-alikes of those."""
