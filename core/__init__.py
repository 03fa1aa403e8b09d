"""The mathematics and the files. Nothing here imports Qt."""

VERSION = "1.0.0"
