"""The science: arrays and frozen settings in, frozen results out."""
