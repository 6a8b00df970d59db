"""Open the formats that are not tables, such as the banks' messages, as tables with fixed columns."""
