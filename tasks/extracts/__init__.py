"""Reading extracts.

A file becomes a grid of text (`containers`), in which a table is found (`layout`). Its rows are parsed and checked a
batch at a time (`read`), written to the staging folder (`stage`) and made part of the book (`store`).
"""
