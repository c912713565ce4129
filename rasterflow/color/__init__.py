"""From the colour of the input to the channels of the device."""
