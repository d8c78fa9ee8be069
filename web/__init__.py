"""The web pages for the positions, the wall and the captain.

They know the station only through its status and its wire protocol.
"""
