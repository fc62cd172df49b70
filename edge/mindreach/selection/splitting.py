"""Ways to spread options over answers. Each gives (n_options,) answers, counted from 0."""

import heapq

import numpy as np


def split_evenly(
    posterior: np.ndarray, shares: np.ndarray, first_answer: int, apart: np.ndarray
) -> np.ndarray:
    """Largest first, each to the answer furthest below its share.

    The favourite takes ``first_answer``, which none of the options in the mask ``apart`` does.
    """
    leader, *others = np.argsort(-posterior, kind="stable")
    assignment, room = np.full(len(posterior), first_answer), shares.copy()
    room[first_answer] -= posterior[leader]
    barred = np.where(np.arange(len(shares)) == first_answer, -np.inf, 0.0)
    for option in others:
        assignment[option] = (room + barred if apart[option] else room).argmax()
        room[assignment[option]] -= posterior[option]
    return assignment


def split_for_presses(posterior: np.ndarray, n_answers: int, scanning: bool = False) -> np.ndarray:
    """The first branching of a Huffman code, which leaves a key alone in the fewest presses.

    With one switch this is Huffman scanning (Roark et al., 2013), and a press is for the fewer
    keys. With more, the answers follow the keys' order, so that a menu is the same every day.
    """
    if n_answers == 1:
        return np.zeros(len(posterior), int)
    groups = [(float(mass), [option]) for option, mass in enumerate(posterior)]
    heapq.heapify(groups)
    while len(groups) > n_answers:
        n_merged = 2 + (len(groups) - 2) % (n_answers - 1)
        merged = [heapq.heappop(groups) for _ in range(n_merged)]
        options = sorted(option for _, some in merged for option in some)
        heapq.heappush(groups, (sum(mass for mass, _ in merged), options))
    groups.sort(key=lambda group: (len(group[1]), -group[0]) if scanning else (group[1][0], 0.0))
    assignment = np.empty(len(posterior), int)
    for answer, (_, options) in enumerate(groups):
        assignment[options] = answer
    return assignment
