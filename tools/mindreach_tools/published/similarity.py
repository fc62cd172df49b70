"""The self- and cross-similarity table of Zhang et al., arXiv:1709.08820."""

from collections.abc import Sequence

import numpy as np

from mindreach.store.measurements import ClassSimilarity

_LEAST_SELF = 0.005  # a share of less would be all noise


def correlations(samples: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """By pair of classes, the mean Pearson correlation over the electrodes of two samples.

    A correlation is a product of unit vectors, so sums give the mean over every pair at once.
    """
    centred = samples.astype(float) - samples.mean(axis=1, keepdims=True)
    units = centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-12)
    members = np.eye(labels.max() + 1)[labels]
    sums, counts = members.T @ units, members.sum(axis=0)
    with_itself = np.diag(members.T @ (units**2).sum(axis=1))
    return (sums @ sums.T - with_itself) / (np.outer(counts, counts) - np.diag(counts))


def similarity_table(matrix: np.ndarray, classes: Sequence[str]) -> dict[str, ClassSimilarity]:
    """By class, from the (n_classes, n_classes) that ``correlations`` gives."""
    table: dict[str, ClassSimilarity] = {}
    for index, (name, row) in enumerate(zip(classes, matrix, strict=True)):
        own, cross = float(row[index]), float(np.delete(row, index).mean())
        # Adding 0 turns -0.0 into 0.0.
        table[name] = {
            "correlations": (row.round(4) + 0).tolist(),
            "self": round(own, 4) + 0,
            "cross": round(cross, 4) + 0,
            "difference": round((own - cross) / own, 4) if own >= _LEAST_SELF else None,
        }
    return table


def similarity_rows(table: dict[str, ClassSimilarity]) -> list[list[str]]:
    """As text, under a row of headings."""
    rows = [["Class", *table, "Self", "Cross", "Difference"]]
    for name, row in table.items():
        figures = [f"{value:.4f}" for value in (*row["correlations"], row["self"], row["cross"])]
        gap = row["difference"]
        rows.append([name, *figures, "" if gap is None else f"{gap:.0%}"])
    return rows
