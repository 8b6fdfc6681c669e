"""Tables 2.3 to 2.14 of the published method, entry by entry.

A key is a node's offset (rows, columns): the printed a(k+M-1) is (1, -1). A value holds its coefficient on plane l + 1
and on plane l. Arguments are the printed coefficients over their steps: zT is a_zΘ / (Δz ΔΘ), and T is 1 / ΔΘ in the
air and a_Θ / ΔΘ on the ground.
"""


def interior(zz, zT, zP, PP, z, o, T):
    return {
        (-1, -1): (-zP / 8, zP / 8),
        (-1, 0): (-zz / 2 + zT / 2 + z / 4, zz / 2 + zT / 2 - z / 4),
        (-1, 1): (zP / 8, -zP / 8),
        (0, -1): (-PP / 2, PP / 2),
        (0, 0): (zz + PP - o / 2 + T, -zz - PP + o / 2 + T),
        (0, 1): (-PP / 2, PP / 2),
        (1, -1): (zP / 8, -zP / 8),
        (1, 0): (-zz / 2 - zT / 2 - z / 4, zz / 2 - zT / 2 + z / 4),
        (1, 1): (-zP / 8, zP / 8),
    }


def left(zz, zT, zP, PP, z, o, T):
    return {
        (-1, 0): (-zz / 2 + zT / 2 - zP / 4 + z / 4, zz / 2 + zT / 2 + zP / 4 - z / 4),
        (-1, 1): (zP / 4, -zP / 4),
        (0, 0): (zz - PP / 2 - o / 2 + T, -zz + PP / 2 + o / 2 + T),
        (0, 1): (PP, -PP),
        (0, 2): (-PP / 2, PP / 2),
        (1, 0): (-zz / 2 - zT / 2 + zP / 4 - z / 4, zz / 2 - zT / 2 - zP / 4 + z / 4),
        (1, 1): (-zP / 4, zP / 4),
    }


def right(zz, zT, zP, PP, z, o, T):
    return {
        (-1, -1): (-zP / 4, zP / 4),
        (-1, 0): (-zz / 2 + zT / 2 + zP / 4 + z / 4, zz / 2 + zT / 2 - zP / 4 - z / 4),
        (0, -2): (-PP / 2, PP / 2),
        (0, -1): (PP, -PP),
        (0, 0): (zz - PP / 2 - o / 2 + T, -zz + PP / 2 + o / 2 + T),
        (1, -1): (zP / 4, -zP / 4),
        (1, 0): (-zz / 2 - zT / 2 - zP / 4 - z / 4, zz / 2 - zT / 2 + zP / 4 + z / 4),
    }


def top(zz, zT, zP, PP, z, o, T):
    return {
        (-2, 0): (-zz / 2, zz / 2),
        (-1, -1): (-zP / 4, zP / 4),
        (-1, 0): (zz + zT + z / 2, -zz + zT - z / 2),
        (-1, 1): (zP / 4, -zP / 4),
        (0, -1): (zP / 4 - PP / 2, -zP / 4 + PP / 2),
        (0, 0): (-zz / 2 - zT + PP - z / 2 - o / 2 + T, zz / 2 - zT - PP + z / 2 + o / 2 + T),
        (0, 1): (-zP / 4 - PP / 2, zP / 4 + PP / 2),
    }


def top_left(zz, zT, zP, PP, z, o, T):
    return {
        (-2, 0): (-zz / 2, zz / 2),
        (-1, 0): (zz + zT - zP / 2 + z / 2, -zz + zT + zP / 2 - z / 2),
        (-1, 1): (zP / 2, -zP / 2),
        (0, 0): (
            -zz / 2 - zT + zP / 2 - PP / 2 - z / 2 - o / 2 + T,
            zz / 2 - zT - zP / 2 + PP / 2 + z / 2 + o / 2 + T,
        ),
        (0, 1): (-zP / 2 + PP, zP / 2 - PP),
        (0, 2): (-PP / 2, PP / 2),
    }


def top_right(zz, zT, zP, PP, z, o, T):
    return {
        (-2, 0): (-zz / 2, zz / 2),
        (-1, -1): (-zP / 2, zP / 2),
        (-1, 0): (zz + zT + zP / 2 + z / 2, -zz + zT - zP / 2 - z / 2),
        (0, -2): (-PP / 2, PP / 2),
        (0, -1): (zP / 2 + PP, -zP / 2 - PP),
        (0, 0): (
            -zz / 2 - zT - zP / 2 - PP / 2 - z / 2 - o / 2 + T,
            zz / 2 - zT + zP / 2 + PP / 2 + z / 2 + o / 2 + T,
        ),
    }


# The ground tables' electric columns. Their magnetic columns are these with the signs turned, as (2.51) has that
# potential on its right side; moved to the left, as in (2.9), both potentials take the same form.


def ground(zz, zT, zP, z, T, P, o):
    return {
        (0, -1): (zP / 4 - P / 4, -zP / 4 + P / 4),
        (0, 0): (zz / 2 - zT - z / 2 + T + o / 2, -zz / 2 - zT + z / 2 + T - o / 2),
        (0, 1): (-zP / 4 + P / 4, zP / 4 - P / 4),
        (1, -1): (-zP / 4, zP / 4),
        (1, 0): (-zz + zT + z / 2, zz + zT - z / 2),
        (1, 1): (zP / 4, -zP / 4),
        (2, 0): (zz / 2, -zz / 2),
    }


def ground_left(zz, zT, zP, z, T, P, o):
    return {
        (0, 0): (zz / 2 - zT + zP / 2 - z / 2 + T - P / 2 + o / 2, -zz / 2 - zT - zP / 2 + z / 2 + T + P / 2 - o / 2),
        (0, 1): (-zP / 2 + P / 2, zP / 2 - P / 2),
        (1, 0): (-zz + zT - zP / 2 + z / 2, zz + zT + zP / 2 - z / 2),
        (1, 1): (zP / 2, -zP / 2),
        (2, 0): (zz / 2, -zz / 2),
    }


def ground_right(zz, zT, zP, z, T, P, o):
    return {
        (0, -1): (zP / 2 - P / 2, -zP / 2 + P / 2),
        (0, 0): (zz / 2 - zT - zP / 2 - z / 2 + T + P / 2 + o / 2, -zz / 2 - zT + zP / 2 + z / 2 + T - P / 2 - o / 2),
        (1, -1): (-zP / 2, zP / 2),
        (1, 0): (-zz + zT + zP / 2 + z / 2, zz + zT - zP / 2 - z / 2),
        (2, 0): (zz / 2, -zz / 2),
    }
