"""Shared control: the person says where, and the chair minds the walls. Start reading at `core.py`.

Places are in the chair's frame: metres from the middle of the driven axle, with x ahead and y to the left.
"""
