"""What an analysis finds. Arrays are in SI with one element per point, NaN where there is none.

Coefficients are in the papers' units (K, kg/m³, MPa, mPa·s). Each `u` is a standard uncertainty.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from labapp.experiments.exclusions import Exclusion
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.loss import Losses
from labapp.experiments.permittivity.prediction.surface import Surface
from labapp.metrology.deviations import Deviations
from labapp.metrology.estimate import Array, Estimate

DOUBT_KIND = "doubt_"  # with a check's name after it, the kind of a finding that a run brings


@dataclass(frozen=True)
class Agreement:
    """How an equation's deviations compare with the points' expanded uncertainties U, for k = 2."""

    represents: bool  # whether it represents the data within their uncertainty
    points: int
    beyond_U: int  # how many of them deviate by more than their U
    largest_in_U: float
    U_assumed: bool  # some point states no U


@dataclass(frozen=True, eq=False)
class Recommended:
    """The equation to use for ε(T, p).

    `surface.epsilon(T, p)` evaluates it in SI, and `surface.range.covers(T, p)` is its region.
    """

    equation: str  # as it is printed, with what x and y stand for
    coefficients: Mapping[str, float]  # rounded for printing; "c21" multiplies x²y
    surface: Surface
    points: tuple[int, ...]  # those that were fitted: the liquid's, without outliers
    residuals: Array  # measured ε less fitted ε, of the outliers too
    std_dev: float
    std_dev_percent: float
    agreement: Agreement  # with the points that were fitted


@dataclass(frozen=True, eq=False)
class EquationFit:
    """An equation of state, fitted to the points."""

    equation: str  # as it is printed: "ε = a₁/T + a₂ρ + a₃ρ/T"
    coefficients: Mapping[str, Estimate]
    covariance: Array
    residuals: Array  # measured ε less fitted ε
    std_dev: float
    std_dev_percent: float
    agreement: Agreement
    # Each coefficient's u with the errors that an isotherm shares; None with too few isotherms.
    u_by_isotherm: Mapping[str, float] | None = None


@dataclass(frozen=True, eq=False)
class Isotherm:
    """The points that were measured at one nominal temperature."""

    T: float
    points: tuple[int, ...]  # indices, by rising pressure


@dataclass(frozen=True, eq=False)
class Adjusted:
    """Each point moved to its isotherm's temperature."""

    T: Array
    epsilon: Array
    u_shift: Array  # what the move adds to the uncertainty of ε
    density: Array | None


@dataclass(frozen=True, eq=False)
class Vedam:
    """Vedam's line Δ = AΣ + B on one isotherm; A′ is its slope with B = 0."""

    T: float
    rho_sat: float
    epsilon_sat: float
    A: float
    B: float
    A_prime: float
    u_A: float
    u_B: float
    u_A_prime: float
    u_A_without_density: float  # with ρ and ρ₀ taken as exact, as the papers take them
    u_B_without_density: float
    u_A_prime_without_density: float
    u_compressibility: float  # relative; the isotherms share much of it
    sigma: Array  # Σ and Δ of this isotherm's points
    delta: Array


@dataclass(frozen=True)
class Half:
    """What the colder or the warmer half of the temperatures gives alone."""

    T_min: float
    T_max: float
    mu_debye: float | None  # None where the function does not rise with 1/T
    g: float | None


@dataclass(frozen=True, eq=False)
class Dipole:
    """A dipole moment from the line `function` = intercept + slope / T, in m³/mol."""

    mu_debye: float
    u_mu_debye: float  # if the plot is straight, as the papers take it to be
    budget: Mapping[str, float]  # the named parts of u_mu_debye
    g: float | None
    u_g: float | None
    mu_gas_debye: float | None
    basis: str  # where the gas moment, and any refractive index, came from
    function: Array
    slope: float
    intercept: float
    u_mu_overall_debye: float  # the one to quote: u_mu_debye with the plot's curvature
    u_g_overall: float | None
    u_curvature_debye: float
    curved: bool | None  # beyond the scatter; None where there are too few temperatures to tell
    halves: tuple[Half, ...]  # the cold one and the warm one, or none


@dataclass(frozen=True, eq=False)
class VirialIsotherm:
    """(ε − 1)/(ε + 2) = Aρ + Bρ² + Cρ³ on one isotherm, in SI with ρ in mol/m³."""

    T: float
    A: float
    u_A: float
    B: float
    u_B: float
    C: float | None  # fitted only where the gas is dense
    u_C: float | None
    points: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Virial:
    """A gas's dielectric virial coefficients, and the line A = intercept + slope / T."""

    isotherms: tuple[VirialIsotherm, ...]
    molar_density: Array
    polarization: Array  # (ε − 1)/(ε + 2) at the isotherm's T, less the offsets that were found
    non_polar: bool = False
    mu_debye: float | None = None
    u_mu_debye: float | None = None
    polarizability: float | None = None  # a volume, in m³
    u_polarizability: float | None = None
    slope: float | None = None
    intercept: float | None = None
    budget: Mapping[str, float] = field(default_factory=dict)  # the named parts of u_mu_debye


@dataclass(frozen=True, eq=False)
class Comparison:
    """The points against published values."""

    source: str
    deviation_percent: Array  # 100 (ε − published) / published
    mean_percent: float
    rms_percent: float


@dataclass(frozen=True, eq=False)
class ComparedData(Deviations):
    """Another author's points against ours: 100 (theirs − ours) / ours, at their states."""

    T: Array
    p: Array
    density: Array
    epsilon: Array
    extrapolated_percent: Array  # of the points a little outside, which are drawn but not counted
    own_percent: Array  # of our points, from the same baseline
    frequency: float | None
    simulated: bool
    provenance: Mapping[str, str]  # a heading and its text, such as the checksum and the citation


@dataclass(frozen=True)
class SeriesSummary:
    """One run or table, or one named series within a table."""

    source: str  # its name in `Dataset.series`
    points: int  # those that were not left out
    reproducibility_percent: float  # the standard uncertainty that was added to them, relative to ε


@dataclass(frozen=True)
class SeriesDifference:
    """How far the second series lies above the first: in ε, or for a gas in ε − 1."""

    first: str
    second: str
    gas: bool
    shared_states: int  # with none, they are compared through the surface
    percent: float
    U_percent: float  # k = 2, without the errors that the two share
    disagree: bool | None  # None where they cannot be judged


@dataclass(frozen=True)
class RepeatedState:
    """Two points at nearly one state, the second moved along the surface to that of the first."""

    first: int
    second: int
    difference: float  # in ε, the second less the first
    U_difference: float  # k = 2, without the errors that the two share
    En: float  # the difference over its U


@dataclass(frozen=True)
class Finding:
    """Something that the check of the data doubts, and the points concerned."""

    kind: str  # such as outlier or doubt_CHECK; docs/explanation/analysis.md lists them
    message: str
    points: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class ExcludedPlaces:
    """What the figures need of each excluded point, found as for the points that were kept."""

    density: Array
    viscosity: Array
    dipole_functions: Mapping[str, Array]  # kirkwood, kirkwood_frohlich
    published_percent: Array
    own_percent: Array  # from the baseline of a comparison


@dataclass(frozen=True, eq=False, repr=False)
class AnalysisRecord:
    """All that an analysis finds.

    A result that the data do not allow is None or empty, and `left_out` says why.
    """

    data: Dataset
    fluid: str | None
    isotherms: tuple[Isotherm, ...]  # the liquid's, if there is any; none where T scatters
    adjusted: Adjusted | None
    density: Array | None  # at the measured T and p
    density_source: str | None  # "table", "CoolProp" or "REFPROP"
    viscosity: Array | None
    viscosity_source: str | None
    saturation_source: str | None
    property_model: str | None  # the library, its version and its equation, where one was used
    recommended: Recommended | None
    fits: Mapping[str, EquationFit]  # density3, density4, pressure
    vedam: tuple[Vedam, ...]
    kirkwood: Dipole | None
    kirkwood_frohlich: Dipole | None
    baron_buep: EquationFit | None
    gas_points: tuple[int, ...]  # the supercritical ones too
    virial: Virial | None
    molar_polarizability: Estimate | None  # of a non-polar fluid, in m³/mol
    published: Comparison | None
    comparisons: tuple[ComparedData, ...]  # with the files of `compare`
    loss: Losses | None  # of runs; a table has none
    series: tuple[SeriesSummary, ...]
    series_differences: tuple[SeriesDifference, ...]
    repeated_states: tuple[RepeatedState, ...]
    excluded: tuple[Exclusion, ...]  # `excluding.excluded_points(data)` has their values
    excluded_places: ExcludedPlaces
    findings: tuple[Finding, ...]
    left_out: Mapping[str, str]  # by the result's JSON key
    warnings: tuple[str, ...]  # the dataset's, the findings' messages and any others
