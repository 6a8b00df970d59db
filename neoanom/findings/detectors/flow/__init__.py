"""The detector of schemes in which money is passed on through many accounts."""
