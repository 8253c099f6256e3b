"""Measures of a picture, alone or beside another.

A picture is an array of shape (height, width) or (height, width, 3) in RGB order: uint8, uint16,
or float in [0, 1]. Results that have a unit are in levels of 255.
"""
