"""Systems whose answers other tools or publications give."""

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
