"""The synchronous core: samples and markers in, events out."""
