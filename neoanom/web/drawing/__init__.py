"""Where the accounts and arrows of a finding are drawn."""
