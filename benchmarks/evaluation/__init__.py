"""The evaluation of the Power-SLIC paper, repeated on BSDS500. Its results are docs/evaluation.md.

`methods` are the contenders, `studies` score and time them, and `report` draws and tabulates.
"""
