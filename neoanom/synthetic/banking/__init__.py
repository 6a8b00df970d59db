"""The parts of the generated banks: their population, laundering typologies and honest look-alikes."""
