"""The recording of an axis whose equation is known."""

import numpy as np

TRUE = {"a": 2.5, "v": 4.0, "sign(v)": 1.2}


def motion(times):
    """Position, velocity and force."""
    rates, sizes = np.array([[1.1], [3.7]]), np.array([[0.8], [0.2]])
    position = (sizes * np.sin(rates * times)).sum(axis=0)
    velocity = (sizes * rates * np.cos(rates * times)).sum(axis=0)
    acceleration = -(sizes * rates**2 * np.sin(rates * times)).sum(axis=0)
    return position, velocity, 2.5 * acceleration + 4.0 * velocity + 1.2 * np.sign(velocity)


def write_csv(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path
