"""The paper's tables as printed. They serve only to be compared with computed values.

The first line of each holds the columns, and ``-`` is a cell left blank.
"""

PRINTED = {
    "capacity": """
        m   2       4
        1   0.0000  1.5850
        2   0.6942  1.9227
        3   0.8791  1.9824
        4   0.9468  1.9957
        5   0.9752  1.9989
        6   0.9881  1.9997
    """,
    "A": """
        m   2       4
        1   -       1.3333
        2   1.4477  1.1031
        3   1.2368  1.0341
        4   1.1327  1.0110
        5   1.0759  1.0034
        6   1.0435  1.0010
    """,
    "eta": """
        m   4
        2   0.881
        3   0.948
        4   0.975
        5   0.988
        6   0.994
        7   0.997
    """,
    "Rm0": """
        n   2      3      4
        5   0.832  0.807  0.802
        6   0.780  0.841  0.835
        7   0.817  0.865  0.859
        8   0.845  0.883  0.877
        9   0.809  0.897  0.891
        10  0.832  0.908  0.902
    """,
    "Rm1": """
        n   1      2      3      4
        5   0.883  0.832  0.807  0.802
        6   0.841  0.867  0.841  0.835
        7   0.901  0.892  0.865  0.859
        8   0.946  0.910  0.883  0.877
        9   0.911  0.925  0.897  0.891
        10  0.946  0.936  0.908  0.902
    """,
    "Rm2": """
        n   1      2      3      4
        5   0.883  0.936  0.908  0.902
        6   0.946  0.954  0.925  0.919
        7   0.991  0.966  0.937  0.931
        8   0.946  0.975  0.946  0.940
        9   0.981  0.982  0.953  0.946
        10  0.946  0.936  0.958  0.952
    """,
    "gamma": """
        m   2       4
        1   -       0.5000
        2   0.1708  0.7410
        3   0.3449  0.8796
        4   0.5059  0.9497
        5   0.6426  0.9808
        10  0.9565  0.9999
        ∞   1       1
    """,
}


def printed_cells(name: str) -> tuple[str, dict[tuple[str, int], str | None]]:
    """What a table's rows run over, and its cells by row and column."""
    (corner, *columns), *rows = map(str.split, PRINTED[name].strip().splitlines())
    return corner, {
        (row, int(column)): None if cell == "-" else cell
        for row, *cells in rows
        for column, cell in zip(columns, cells, strict=True)
    }
