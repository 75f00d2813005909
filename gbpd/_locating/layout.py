"""The columns of a table of cells. Kernels take these names for constants."""

X, Y, XX, XY, YY, WEIGHT = range(6)
Z, XZ, YZ, ZZ = range(6, 10)  # Only a volume has these columns.
PLANAR_COLUMNS, SPATIAL_COLUMNS = Z, ZZ + 1

SITE = slice(X, Y + 1)
MATRIX = slice(XX, YY + 1)
POWER = slice(XX, WEIGHT + 1)
"""The columns that a power is proportional to."""


SITE_COLUMNS = [X, Y, Z]
MATRIX_COLUMNS = [[XX, XY, XZ], [XY, YY, YZ], [XZ, YZ, ZZ]]
