"""Tables 2, 3 and 5 of the review of nine HFCs, with its misprints mended or set aside.

docs/explanation/prediction.md gives the evidence for each.
Units are the review's: K, kg/m³, MPa and mPa·s.
"""

from dataclasses import dataclass
from typing import Literal

from labapp.metrology.estimate import Array


@dataclass(frozen=True)
class Equation:
    """ε = b₀ + b₁/T + b₂x + b₃x/T, where x is the density or the pressure."""

    variable: Literal["density", "pressure"]
    b: tuple[float, float, float, float]
    repair: str = ""


@dataclass(frozen=True)
class BaronBuep:
    """1/ε = (C₀ + C₁p)/η + D."""

    C0: float
    C1: float
    D: float
    repair: str = ""


@dataclass(frozen=True)
class Row:
    """One fluid's published coefficients; text in their place says why there are none."""

    T: tuple[float, float]  # the measured range, from Tables 1 and 2
    p: tuple[float, float]
    Tc: float
    A_prime: float  # at 0.7 Tc
    equation: Equation | str
    baron_buep: BaronBuep | str
    Tc_repair: str = ""
    paper_equation: Equation | None = None  # from the fluid's own paper, with more digits


@dataclass(frozen=True)
class UniversalVedam:
    """ln[A′(T)/A′(0.7 Tc)] = a₁ + a₂ T/Tc, the review's eq. 4."""

    a1: float
    a2: float
    std_dev: float
    range: tuple[float, float]  # of T/Tc

    def logarithm(self, reduced_temperature: Array) -> Array:
        return self.a1 + self.a2 * reduced_temperature


UNIVERSAL_VEDAM = UniversalVedam(1.147036511, -1.659219867, 0.045, (0.5, 0.9))

_IN_PRESSURE = "Table 3 heads this row as an equation in density; it is read as one in pressure"
_UNUSABLE = "its row in the review's Table 3 is misprinted (ε = {} at 298 K) and no repair is known"
_DOUBTFUL = "its row in the review's Table 5 is {} % off Table 3's at 298 K and is not trusted"

ROWS = {
    "R32": Row(
        T=(208.42, 303.48),
        p=(2.0, 16.1),
        Tc=351.26,
        A_prime=-9.1448,
        equation=_UNUSABLE.format(51),
        baron_buep=BaronBuep(0.0068, 5e-5, 0.0111),
    ),
    "R125": Row(
        T=(214.32, 303.72),
        p=(2.0, 16.0),
        Tc=339.17,
        A_prime=-5.6129,
        equation=Equation("pressure", (-6.364, 3314, 8.91e-2, -15.426), _IN_PRESSURE),
        baron_buep=_DOUBTFUL.format(32),
    ),
    "R134a": Row(
        T=(205.59, 308.16),
        p=(0.64, 16.51),
        Tc=374.21,
        A_prime=-7.1220,
        equation=_UNUSABLE.format(43),
        baron_buep=BaronBuep(0.0142, 1e-4, 0.0330),
    ),
    "R143a": Row(
        T=(218.25, 294.11),
        p=(2.0, 15.0),
        Tc=345.86,
        A_prime=-7.2622,
        equation=Equation("density", (11.811, -3928, -1.02e-2, 6.4656)),
        baron_buep=BaronBuep(
            0.010937,
            4.72e-5,
            0.012263,
            "Table 5's row is 11 % off with CoolProp's viscosity; it was fitted anew to the "
            "published measurements",
        ),
        paper_equation=Equation("density", (11.990, -4004, -0.0103034, 6.508)),
    ),
    "R152a": Row(
        T=(207.08, 297.84),
        p=(0.5, 17.93),
        Tc=386.41,
        A_prime=-7.8950,
        equation=Equation(
            "density",
            (15.90, -6842.1, -1.45e-2, 10.79),
            "b₁ in Table 3 is taken to have lost its minus sign",
        ),
        baron_buep=BaronBuep(0.0089, 8e-5, 0.0248),
    ),
    "R227ea": Row(
        T=(223.15, 303.15),
        p=(1.0, 16.0),
        Tc=374.80,
        A_prime=-3.9024,
        equation=Equation("pressure", (-2.831, 2028.9, 4.049e-2, -6.6918), _IN_PRESSURE),
        baron_buep=_DOUBTFUL.format(26),
    ),
    "R236ea": Row(
        T=(223.15, 303.15),
        p=(1.0, 16.0),
        Tc=412.44,
        A_prime=-5.7717,
        equation=Equation(
            "pressure",
            (-3.747, 2652.2, 2.672e-2, -1.9026),
            f"{_IN_PRESSURE}, with 2.672 for the printed b₂ of 26.72",
        ),
        baron_buep=BaronBuep(0.0339, 4e-4, 0.1022),
    ),
    "R245fa": Row(
        T=(218.53, 302.84),
        p=(1.0, 16.0),
        Tc=427.20,
        A_prime=-6.5784,
        # Its own paper prints the same figures as an equation in pressure, so nothing is inferred.
        equation=Equation("pressure", (-3.345, 2980, 3.618e-2, -4.5909)),
        baron_buep=BaronBuep(0.0284, 2e-4, 0.0822),
        paper_equation=Equation("density", (0.0, -1505.2, 1.8618e-3, 2.038)),
    ),
    "R365mfc": Row(
        T=(263.15, 303.15),
        p=(1.0, 16.0),
        Tc=460.85,
        A_prime=-8.1093,
        equation=Equation("pressure", (-13.14, 7370.8, 6.572e-2, -8.6918), _IN_PRESSURE),
        baron_buep="the review's Table 5 has no row for it",
        Tc_repair="the critical temperature in Table 2, 187.70, is read as °C",
    ),
}
