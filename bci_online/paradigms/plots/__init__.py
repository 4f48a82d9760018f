"""What the paradigms' reports are drawn with. The live service never imports it."""
