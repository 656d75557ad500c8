"""Systems whose answers other tools or publications give."""

import math

BRIDGE = "(A and C) or (B and D) or (A and E and D) or (B and E and C)"


def _rows(dormancies, lives):
    return [
        {"subsystem": name, "name": f"{name}{place}", "dormancy": dormancies.get(name, 0), **life}
        for name, own in lives.items()
        for place, life in enumerate(own)
    ]


def exponential_blocks():
    rates = {"A": [1e-3] * 2, "B": [2e-3, 1.5e-3], "C": [1e-3] * 2, "D": [2e-3] * 3, "E": [5e-4]}
    return _rows({"B": 0.3, "C": 1}, {name: [{"rate": x} for x in own] for name, own in rates.items()})


def weibull_blocks():
    lives = {
        "A": [(1000, 2), (800, 1.5)],
        "B": [(900, 1.5)] * 2,
        "C": [(1200, 3)] * 2,
        "D": [(700, 2)] * 2,
        "E": [(2000, 1.2)],
    }
    by_name = {name: [{"scale": x, "shape": y} for x, y in own] for name, own in lives.items()}
    return _rows({"B": 0.3, "C": 1}, by_name)


def _catalogue(table):
    """Feng, Chen, Che and Chu (2025), doi 10.1287/ijoc.2024.0842: reliability, price and weight."""
    return [
        {"subsystem": f"s{i}", "name": f"t{j}", "rate": -math.log(r) / 100, "price": price, "weight": weight}
        | {"dormancy": "hot", "count": 8}
        for i, types in enumerate(table, 1)
        for j, (r, price, weight) in enumerate(types)
    ]


def bridge_problem():
    table = [
        [(0.75, 3.86, 3.77), (0.71, 3.28, 3.73)],
        [(0.76, 4.62, 3.87), (0.72, 3.81, 3.33)],
        [(0.66, 2.96, 3.05), (0.74, 3.98, 4.2)],
        [(0.64, 2.9, 2.9), (0.73, 3.47, 3.96)],
        [(0.66, 3.08, 2.76), (0.65, 2.23, 2.85)],
    ]
    structure = "(s1 and s2) or (s3 and s4) or (s1 and s5 and s4) or (s3 and s5 and s2)"
    return _catalogue(table), {"structure": structure, "limits": {"price": 27, "weight": 29}}


def ten_problem():
    table = [
        [(0.76, 2.28, 1.64), (0.65, 2.2, 3.6), (0.71, 3.83, 3.68), (0.6, 3.15, 1.69)],
        [(0.76, 2.94, 3.81), (0.66, 4.17, 2.11), (0.71, 3.39, 1.54), (0.74, 2.02, 1.67)],
        [(0.7, 1.55, 2.05), (0.61, 3.87, 2.22), (0.75, 3.52, 3.37), (0.68, 1.54, 2.54)],
        [(0.73, 4.18, 3.67), (0.73, 3.72, 2.33), (0.72, 2.81, 3.71), (0.71, 1.66, 2.2)],
        [(0.75, 1.7, 2.53), (0.72, 1.66, 1.74), (0.72, 3.1, 1.65), (0.74, 2.02, 2.51)],
        [(0.72, 2.4, 3.19), (0.69, 2.8, 1.95), (0.67, 2.93, 3.64), (0.79, 3.73, 2.59)],
        [(0.69, 4.19, 2.83), (0.67, 1.64, 3.95), (0.69, 2.09, 1.91), (0.69, 3.49, 3.3)],
        [(0.68, 2.52, 1.85), (0.65, 2.55, 3.66), (0.78, 3.88, 3.84), (0.6, 3.82, 4.06)],
        [(0.74, 3.8, 4.08), (0.74, 1.79, 3.18), (0.63, 1.74, 4.51), (0.77, 2.94, 2.57)],
        [(0.72, 2.42, 2.95), (0.65, 2.51, 2.85), (0.6, 4.35, 4.42), (0.65, 1.79, 3.71)],
    ]
    structure = "((((s1 and s2) or s3) and s4) or (s5 and s6)) and (s7 or s8 or s9) and s10"
    return _catalogue(table), {"structure": structure, "limits": {"price": 34, "weight": 36}}
