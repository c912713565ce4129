"""The ink model: from the channels of a page to the amount of each ink, and what those inks add up to."""
