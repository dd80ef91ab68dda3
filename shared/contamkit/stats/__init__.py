"""The statistics that tools share: arrays in, numbers out."""
