"""Engineering designs, with objectives in unlike units. A constraint holds where g <= 0."""

import math
from functools import partial

import numpy as np
import torch
from torch import Tensor

from torchmode.problem import Problem
from torchmode.problems import fronts
from torchmode.problems.arithmetic import columns
from torchmode.problems.builtin import Builtin


def _speed_reducer(x: Tensor) -> tuple[Tensor, Tensor]:
    width, module, teeth, length1, length2, shaft1, shaft2 = x.unbind(dim=1)
    gear, pitch = width * module**2, module * teeth
    weight = (
        0.7854 * gear * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
        - 1.508 * width * (shaft1**2 + shaft2**2)
        + 7.477 * (shaft1**3 + shaft2**3)
        + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
    )
    stress1 = ((745 * length1 / pitch) ** 2 + 1.69e7).sqrt() / (0.1 * shaft1**3)
    stress2 = ((745 * length2 / pitch) ** 2 + 1.575e8).sqrt() / (0.1 * shaft2**3)
    return columns(weight, stress1), columns(
        1 / (gear * teeth) - 1 / 27,
        1 / (gear * teeth**2) - 1 / 397.5,
        length1**3 / (pitch * shaft1**3 * shaft1) - 1 / 1.93,
        length2**3 / (pitch * shaft2**3 * shaft2) - 1 / 1.93,
        pitch - 40,
        width / module - 12,
        5 - width / module,
        1.9 - length1 + 1.5 * shaft1,
        1.9 - length2 + 1.1 * shaft2,
        stress1 - 1300,
        stress2 - 1100,
    )


def _speed_reducer_curve(t: fronts.Array) -> fronts.Array:
    """Thicken the first shaft for t in [0, 1], then add teeth, then raise the module."""
    thinnest = math.cbrt(math.sqrt((745 * 7.3 / (0.7 * 17)) ** 2 + 1.69e7) / 130)
    shaft1 = np.interp(t, (0, 1), (thinnest, 3.9))
    teeth = np.interp(t, (1, 2), (17, 28))
    module = np.interp(t, (2, 3), (0.7, 0.72))
    length1 = np.maximum(7.3, 1.9 + 1.5 * shaft1)
    return fronts.image(_speed_reducer, 5 * module, module, teeth, length1, 7.4, shaft1, 5)


def speed_reducer() -> Problem:
    """Weight of a gearbox against the stress in its first shaft. The teeth are continuous."""
    return Builtin(
        "speed_reducer",
        _speed_reducer,
        (2.6, 0.7, 17, 7.3, 7.3, 2.9, 5.0),
        (3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5),
        source="Golinski (1970); Kurpati, Azarm & Wu (2002)",
        reference_point=(6080, 1360),
        front=lambda: fronts.along(_speed_reducer_curve, (0, 3)),
    )


def _welded_beam(x: Tensor) -> tuple[Tensor, Tensor]:
    weld, length, height, width = x.unbind(dim=1)
    load = 6000
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    throat, span = math.sqrt(2) * weld * length, (weld + height) ** 2 / 4
    radius = (length**2 / 4 + span).sqrt()
    direct = load / throat
    twisting = load * (14 + length / 2) * radius / (throat * (length**2 / 12 + span))
    shear = (direct**2 + twisting**2 + direct * twisting * length / radius).sqrt()
    bending = 6 * load * 14 / (width * height**2)
    buckling_load = 64746.022 * (1 - 0.0282346 * height) * height * width**3
    return columns(cost, 2.1952 / (width * height**3)), columns(
        shear / 13600 - 1, bending / 30000 - 1, (weld - width) / 4.875, 1 - buckling_load / load
    )


def welded_beam() -> Problem:
    """Cost against end deflection, with limits on shear, bending, weld size and buckling."""
    return Builtin(
        "welded_beam",
        _welded_beam,
        (0.125, 0.1, 0.1, 0.125),
        (5, 10, 10, 5),
        source="Deb & Sundar (2006)",
        reference_point=(39.8, 0.0173),
        front=partial(fronts.shipped, "fronts", "welded_beam"),
    )


def _two_bar_truss(x: Tensor) -> tuple[Tensor, Tensor]:
    area1, area2, height = x.unbind(dim=1)
    length1, length2 = (16 + height**2).sqrt(), (1 + height**2).sqrt()
    stress = torch.maximum(20 * length1 / area1, 80 * length2 / area2) / height
    return columns(area1 * length1 + area2 * length2, stress), columns(stress - 1e5)


def _two_bar_truss_front() -> fronts.Array:
    """Both bars bear the same stress. Thicken them at height 2, then raise the height."""
    ranges = np.array([0.05, 1e5])  # so that the arc length counts both objectives

    def curve(t: fronts.Array) -> fronts.Array:
        area2 = np.interp(t, (0, 1), (40 * math.sqrt(5) / 1e5, 0.01))
        height = np.interp(t, (1, 2), (2, 3))
        area1 = area2 / 4 * np.sqrt((16 + height**2) / (1 + height**2))
        return fronts.image(_two_bar_truss, area1, area2, height) / ranges

    return fronts.along(curve, (0, 2)) * ranges


def two_bar_truss() -> Problem:
    """Volume against stress. Areas start at 1e-5, not 0, which cuts off no feasible design."""
    return Builtin(
        "two_bar_truss",
        _two_bar_truss,
        (1e-5, 1e-5, 1),
        (0.01, 0.01, 3),
        source="Deb & Srinivasan (2006)",
        reference_point=(0.0561, 109_000),
        front=_two_bar_truss_front,
    )


def _disk_brake(x: Tensor) -> tuple[Tensor, Tensor]:
    inner, outer, force, surfaces = x.unbind(dim=1)
    area = outer**2 - inner**2
    # (outer^3 - inner^3) / area, without 0 / 0 for equal radii
    lever = (outer**2 + outer * inner + inner**2) / (outer + inner)
    torque = force * surfaces * lever
    return columns(4.9e-5 * area * (surfaces - 1), 9.82e6 / torque), columns(
        20 - (outer - inner),
        force / (3.14 * area) - 0.4,
        2.22e-3 * force * lever / area - 1,
        900 - 2.66e-2 * torque,
    )


def disk_brake() -> Problem:
    """Mass against stopping time. The number of friction surfaces is continuous."""
    return Builtin(
        "disk_brake",
        _disk_brake,
        (55, 75, 1000, 11),
        (80, 110, 3000, 20),
        source="Ray & Liew (2002), in the form of Tanabe & Ishibuchi (2020)",
        reference_point=(5.7, 3.22),
        front=partial(fronts.shipped, "fronts", "disk_brake"),
    )


def _car_side_impact(x: Tensor) -> tuple[Tensor, Tensor]:
    x1, x2, x3, x4, x5, x6, x7 = x.unbind(dim=1)
    weight = 1.98 + 4.9 * x1 + 6.67 * x2 + 6.98 * x3 + 4.01 * x4 + 1.78 * x5 + 1e-5 * x6 + 2.73 * x7
    pubic_force = 4.72 - 0.5 * x4 - 0.19 * x2 * x3
    pillar_speed = 10.58 - 0.674 * x1 * x2 - 0.67275 * x2
    door_speed = 16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6
    abdomen_load = 1.16 - 0.3717 * x2 * x4 - 0.0092928 * x3
    viscous_criteria = (
        0.261 - x1 * (0.0159 * x2 + 0.06486) - 0.019 * x2 * x7 + 0.0144 * x3 * x5 + 0.0154464 * x6,
        0.214
        - 0.0587118 * x1
        + x2 * (0.03099 * x6 - 0.018 * (x2 + x7))
        + 0.030408 * x3
        + x5 * (0.00817 - 0.00364 * x6),
        0.74 + x2 * (0.227 * x2 - 0.61) - 0.031296 * x3 - 0.031872 * x7,
    )
    rib_deflections = (
        28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 1.27296 * x6 - 2.68065 * x7,
        35.31728 + 2.95 * x3 - x2 * (5.057 * x1 + 3.795) - 3.4431 * x7,
        46.36 - 9.9 * x2 - 4.4505 * x1,
    )
    shares_of_limits = columns(
        abdomen_load,
        *(criterion / 0.32 for criterion in viscous_criteria),
        *(deflection / 32 for deflection in rib_deflections),
        pubic_force / 4,
        pillar_speed / 9.9,
        door_speed / 15.7,
    )
    return columns(weight, pubic_force, (pillar_speed + door_speed) / 2), shares_of_limits - 1


def car_side_impact() -> Problem:
    """Weight, pubic force and intrusion speed, with ten safety limits. The front is not known."""
    return Builtin(
        "car_side_impact",
        _car_side_impact,
        (0.5, 0.45, 0.5, 0.5, 0.875, 0.4, 0.4),
        (1.5, 1.35, 1.5, 1.5, 2.625, 1.2, 1.2),
        source="Jain & Deb (2014)",
        reference_point=(44.7, 4.04, 12.7),
        front=None,
    )


def _crashworthiness(x: Tensor) -> Tensor:
    x1, x2, x3, x4, x5 = x.unbind(dim=1)
    mass = 2.3573285 * x1 + 2.3220035 * x2 + 4.5688768 * x3 + 7.7213633 * x4 + 4.4559504 * x5
    deceleration = (
        x1 * (1.15 - 0.1106 * x1 - 0.3695 * x4 + 0.0861 * x5)
        + x2 * (0.3628 * x4 - 1.0427)
        + x3 * (0.9738 - 0.3437 * x3)
        + x4 * (0.8364 + 0.1764 * x4)
    )
    intrusion = (
        x1 * (0.0181 - 0.0073 * x2)
        + x2 * (0.1024 - 0.0241 * x2 + 0.024 * x3 - 0.0118 * x4)
        + x3 * (0.0421 - 0.0204 * x4 - 0.008 * x5)
        + 0.0109 * x4 * x4
    )
    return columns(1640.2823 + mass, 6.5856 + deceleration, intrusion - 0.0551)


def crashworthiness() -> Problem:
    """Response surfaces over five sheet thicknesses of a car's front. The front is not known."""
    return Builtin(
        "crashworthiness",
        _crashworthiness,
        [1] * 5,
        3,
        source="Liao et al. (2008), in the form of Tanabe & Ishibuchi (2020)",
        reference_point=(1698.5, 11.2, 0.286),
        front=None,
    )


def _rocket_injector(x: Tensor) -> Tensor:
    a, h, o, t = x.unbind(dim=1)  # flow angle, hydrogen area, oxygen area, tip thickness
    face_temperature = (
        a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t)
        + h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t)
        + o * (-0.08 + 0.0877 * o + 0.00198 * t)
        + t * (-0.065 + 0.0184 * t)
    )
    combustion_length = (
        a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t)
        + h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t)
        + o * (0.424 + 0.015 * o + 0.0752 * t)
        + t * (0.0226 + 0.0192 * t)
    )
    tip_temperature = (
        a * (-0.205 + 0.208 * o + t * (0.353 - 0.184 * t) + a * (-0.135 + 0.202 * h - 0.281 * o))
        + a * h * (0.0141 - 0.342 * h - 0.281 * o)
        + h * (0.0307 + 0.0998 * h + o * (-0.0301 - 0.245 * h + 0.281 * o))
        + o * (0.108 - 0.226 * o - 0.0497 * t)
        + t * (1.019 - 0.423 * t)
    )
    return columns(0.692 + face_temperature, 0.153 + combustion_length, 0.37 + tip_temperature)


def rocket_injector() -> Problem:
    """Response surfaces over four scaled dimensions of an injector. The front is not known."""
    return Builtin(
        "rocket_injector",
        _rocket_injector,
        [0] * 4,
        1,
        source="Vaidyanathan et al. (2003), in the form of Tanabe & Ishibuchi (2020)",
        reference_point=(1.1, 1.2, 1.25),
        front=None,
    )
