"""Today's cap beside the calibration's: what differs, and how decoding can go on."""
