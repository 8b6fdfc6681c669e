"""The sections that describe the world: the transmitter, the ground, the air and the receivers."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from pe3d.errors import InputError
from pe3d.scenario.schema import (
    Choice,
    File,
    Files,
    Number,
    Numbers,
    Section,
    Series,
    Spatial,
    Unbounded,
    Whole,
    key,
)

Polarization = Literal["vertical", "horizontal", "slant", "right-circular", "left-circular"]
GroundType = Literal["average", "very-dry", "medium-dry", "wet", "fresh-water", "sea-water", "ice", "perfect-conductor"]
POWER_KEYS = ("eirp_dbm", "eirp_w", "erp_dbm", "erp_w", "power_w")


class Transmitter(Section):
    """The mast. Over a raster it needs a position; over a profile or a smooth earth that is optional."""

    latitude: Number | None = key(None, "WGS 84 degrees, north positive.", ge=-90, le=90)
    longitude: Number | None = key(None, "WGS 84 degrees, east positive.", ge=-180, le=360)
    x_m: Number | None = key(None, "Easting in the terrain's own coordinates, instead of a longitude.")
    y_m: Number | None = key(None, "Northing in the terrain's own coordinates, instead of a latitude.")
    height_m: Number | None = key(None, "The antenna's height above ground. Give this or the next.", gt=0, le=30_000)
    height_asl_m: Number | None = key(None, "The antenna's height above sea level.", le=30_000)
    polarization: Annotated[Polarization, Choice] = key("vertical", "Circular senses are the IEEE's.")
    slant_deg: Number | None = key(
        None, "For `slant`: clockwise from vertical, seen from behind the antenna. 45 if not set.", ge=-90, le=90
    )
    eirp_dbm: Number | None = key(
        None, "Only field strength and received power use it. 30 (1 W) if no power is set.", ge=-200, le=200
    )
    eirp_w: Number | None = key(None, "EIRP in watts.", gt=0)
    erp_dbm: Number | None = key(None, "Power against a half-wave dipole: EIRP less 2.15 dB.", ge=-200, le=200)
    erp_w: Number | None = key(None, "ERP in watts.", gt=0)
    power_w: Number | None = key(None, "Power into the antenna, to which its gain is added.", gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._together("latitude", "longitude")
        self._together("x_m", "y_m")
        self._at_most_one("latitude", "x_m")
        self._at_most_one("height_m", "height_asl_m")
        if not self._given("height_m", "height_asl_m"):
            raise InputError("transmitter.height_m is missing. Add the antenna's height above ground.")
        self._at_most_one(*POWER_KEYS)
        self._only_with(self.polarization == "slant", 'polarization = "slant"', "slant_deg")
        if self.polarization == "slant":
            self._default("slant_deg", 45.0)
        if not self._given(*POWER_KEYS):
            self._default("eirp_dbm", 30.0)
        return self


class Antenna(Section):
    """The transmitting antenna: a built-in pattern or a file."""

    pattern: Annotated[Literal["omnidirectional", "gaussian", "dipole"], Choice] | None = key(
        None, "`omnidirectional`, the default, is the same in every direction. `dipole` is half a wavelength long."
    )
    file: File | None = key(None, "A pattern: `.msi`, `.pln`, `.az` with its `.el`, `.ant`, or a CSV of cuts.")
    beamwidth_deg: Number | None = key(None, "For `gaussian`: the full half-power width.", ge=0.01, le=180)
    azimuth_deg: Number | None = key(
        None, "The boresight's bearing. If not set, the domain's, or a SPLAT! file's own.", ge=-360, le=360
    )
    downtilt_deg: Number = key(0.0, "Mechanical tilt of the boresight, positive downward.", ge=-90, le=90)
    gain_dbi: Number | None = key(
        None, "Peak gain, for `transmitter.power_w`. If not set, the file's or the pattern's own.", ge=-100, le=100
    )
    gain_dbd: Number | None = key(None, "The same against a half-wave dipole: dBi less 2.15.", ge=-100, le=100)
    splat_values: Annotated[Literal["field", "power"], Choice] | None = key(
        None, "What the ratios in SPLAT! files are. If not set, `field`, unless they show signs of being `power`."
    )

    @property
    def is_splat(self) -> bool:
        return self.file is not None and self.file.suffix.lower() in (".az", ".el")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._at_most_one("pattern", "file")
        self._at_most_one("gain_dbi", "gain_dbd")
        self._only_with(self.pattern == "gaussian", 'pattern = "gaussian"', "beamwidth_deg")
        self._only_with(self.is_splat, "a .az or .el file", "splat_values")
        if self.pattern == "gaussian":
            self._needs("pattern", "beamwidth_deg")
        if self.file is None:
            self._default("pattern", "omnidirectional")
        return self


def _crs_text(value: Any) -> Any:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return f"EPSG:{value}"
    return value.to_wkt() if hasattr(value, "to_wkt") else value


class Terrain(Section):
    """The ground's height above sea level. With no keys, a smooth earth at sea level."""

    file: Files | None = key(None, "A raster, a folder or list of tiles, or a CSV of `distance_m`, `height_m`.")
    crs: Annotated[str, BeforeValidator(_crs_text)] | None = key(
        None, 'The CRS, such as "EPSG:32630", where the raster has none or a wrong one. "local" is plain metres.'
    )
    band: Whole | None = key(None, "The raster's band, from 1. Needed if there are several.", ge=1)
    height_unit: Annotated[Literal["m", "ft", "us-ft"], Choice] | None = key(
        None, "The unit of a file's heights. If not set, what the file declares, or else metres."
    )
    height_m: Spatial = key(
        None,
        "Instead of a file: a 2-D array with row 0 in the north and NaN for voids, a 1-D profile, or a function "
        "`h(x, y)` of arrays of metres east and north. The mast is at `x_m`, `y_m` if those are set, else at 0, 0.",
    )
    distance_m: Series = key(None, "The distances of a 1-D `height_m`.")
    cell_size: Numbers | None = key(
        None,
        "The spacing of a 2-D array, in the CRS's unit: one number, or x and y. "
        "For a function, the size in metres of its finest detail: 10 if not set.",
    )
    origin: Numbers | None = key(None, "x and y of the array's element [0, 0], its north-west post.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._at_most_one("file", "height_m")
        dimensions = np.ndim(self.height_m)
        if self.height_m is not None and not callable(self.height_m) and dimensions not in (1, 2):
            raise InputError("terrain.height_m must be a 2-D array, a 1-D profile or a function of x and y.")
        self._only_with(self.file is not None, "terrain.file", "band", "height_unit")
        self._only_with(self.file is not None or dimensions == 2, "a raster or a 2-D array", "crs")
        self._only_with(dimensions == 1, "a 1-D terrain.height_m", "distance_m")
        self._only_with(dimensions == 2, "a 2-D terrain.height_m", "origin")
        self._only_with(dimensions == 2 or callable(self.height_m), "a 2-D array or a function", "cell_size")
        for name in {1: ["distance_m"], 2: ["cell_size", "origin"]}.get(dimensions, []):
            self._needs("height_m", name)
        _check_lattice(self)
        return self

    @property
    def files(self) -> list[Path]:
        return self.file if isinstance(self.file, list) else [self.file] if self.file else []


def _class_table(value: Any) -> Any:
    return {str(code): kind for code, kind in value.items()} if isinstance(value, dict) else value


class Ground(Section):
    """The ground's electrical constants. With no keys, average ground: 15 and 0.005 S/m."""

    type: Annotated[GroundType, Choice] | None = key(None, "A named ground, whose constants follow the frequency.")
    permittivity: Spatial = key(
        None, "Relative, at least 1. From Python also a 2-D array, or a function of metres as for `terrain.height_m`."
    )
    conductivity_s_per_m: Spatial = key(None, "`inf` is a perfect conductor. Also an array or a function.")
    cell_size: Numbers | None = key(None, "The arrays' spacing in the terrain's CRS, if not the terrain array's.")
    origin: Numbers | None = key(None, "x and y of the arrays' element [0, 0], if not the terrain array's.")
    land_cover: Files | None = key(
        None, "A raster of classes, or a folder or list of tiles. Where it has no data, the keys above apply."
    )
    classes: Annotated[dict[str, Any], BeforeValidator(_class_table)] | None = key(
        None, "Each class's type or `[permittivity, conductivity]`. If not set, the table for ESA WorldCover."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._at_most_one("type", "permittivity")
        self._at_most_one("type", "conductivity_s_per_m")
        self._needs("classes", "land_cover")
        self._together("cell_size", "origin")
        shapes = {np.shape(value) for value in (self.permittivity, self.conductivity_s_per_m)} - {()}
        if len(shapes) > 1 or any(len(shape) != 2 or 0 in shape for shape in shapes):
            raise InputError("ground.permittivity and ground.conductivity_s_per_m: arrays must be 2-D, of one shape.")
        self._only_with(bool(shapes), "arrays of constants", "cell_size")
        _check_lattice(self)
        if self.type is None:
            self._default("permittivity", 15.0)
            self._default("conductivity_s_per_m", 0.005)
            permittivity, conductivity = self.permittivity, self.conductivity_s_per_m
            check_constants(
                1.0 if callable(permittivity) else permittivity, 0.0 if callable(conductivity) else conductivity
            )
        return self


def check_constants(permittivity: Any, conductivity: Any, where: str = "ground.") -> None:
    """Refuse constants that no ground has."""
    if not np.all((np.asarray(permittivity) >= 1) & np.isfinite(permittivity)):
        raise InputError(f"{where}permittivity must be finite and at least 1: it is relative to the vacuum's.")
    if not np.all(np.asarray(conductivity) >= 0):
        raise InputError(f"{where}conductivity_s_per_m must be 0 or more, or inf for a perfect conductor.")


def _check_lattice(section: Terrain | Ground) -> None:
    if section.cell_size is not None and not (
        len(section.cell_size) in (1, 2) and all(1e-9 < size < 1e9 for size in section.cell_size)
    ):
        raise InputError(f"{section.prefix()}cell_size must be one positive number, or two for x and y.")
    if section.origin is not None and len(section.origin) != 2:
        raise InputError(f"{section.prefix()}origin must be two numbers: x and y of the north-west post.")


class Atmosphere(Section):
    """Refractivity against height above sea level, the same all over the map."""

    gradient_n_per_km: Number | None = key(
        None, "From 315 N-units at sea level, and outside a duct. -40 if no profile is given.", ge=-5000, le=5000
    )
    earth_radius_km: Unbounded = key(6371.0, "The true radius, not an effective one. `inf` is a flat earth.", ge=100)
    file: File | None = key(None, "A CSV of `height_m` with `n_units` or `m_units`, or a Wyoming sounding.")
    height_m: Series = key(None, "Instead of a file: the levels of a profile.")
    n_units: Series = key(None, "Refractivity at those levels.")
    m_units: Series = key(None, "Or modified refractivity.")
    duct: Annotated[Literal["evaporation", "surface", "elevated"], Choice] | None = key(None, "A ready-made duct.")
    duct_height_m: Number | None = key(None, "The duct's top, where M is least, above sea level.", gt=0, le=10_000)
    duct_thickness_m: Number | None = key(
        None, "The depth of the layer below that top in which M falls. A surface duct's whole height if not set.", gt=0
    )
    duct_deficit_m_units: Number | None = key(
        None, "How far M falls in that layer. Not for an evaporation duct.", gt=0, le=300
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._at_most_one("file", "height_m", "gradient_n_per_km")
        self._at_most_one("file", "height_m", "duct")
        self._at_most_one("n_units", "m_units")
        self._together("height_m", "m_units" if self._given("m_units") else "n_units")
        self._together("duct", "duct_height_m")
        layered = self.duct in ("surface", "elevated")
        self._only_with(layered, "a surface or elevated duct", "duct_thickness_m", "duct_deficit_m_units")
        if layered:
            self._needs("duct", "duct_deficit_m_units")
        if self.duct == "elevated":
            self._needs("duct", "duct_thickness_m")
        if self.duct == "surface":
            self._default("duct_thickness_m", self.duct_height_m)
        if (self.duct_thickness_m or 0) > (self.duct_height_m or 0):
            raise InputError("atmosphere.duct_thickness_m is more than duct_height_m, the layer's top. Lessen it.")
        if not self._given("file", "height_m"):
            self._default("gradient_n_per_km", -40.0)
        return self


def _names(value: Any) -> list[str]:
    return [str(name) for name in np.atleast_1d(value)]


class Receivers(Section):
    """Points to report on: a file, or arrays under the names of its columns. A single number serves every point."""

    file: File | None = key(None, "A table with a height and one of the three pairs below.")
    name: Annotated[list[str], BeforeValidator(_names)] | None = key(None, "Labels.")
    latitude: Series = key(None, "With `longitude`.")
    longitude: Series = key(None, "WGS 84 degrees, east positive.")
    x_m: Series = key(None, "With `y_m`.")
    y_m: Series = key(None, "In the terrain's own coordinates.")
    range_m: Series = key(None, "With `azimuth_deg`.")
    azimuth_deg: Series = key(None, "From the mast. The domain's if not set and the sector is 0.")
    height_m: Series = key(None, "Above ground. One number also serves a file that has no heights.")
    height_asl_m: Series = key(None, "Or above sea level.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._at_most_one("height_m", "height_asl_m")
        for name, value in self:
            if name != "file" and not (name.startswith("height") and isinstance(value, float)):
                self._at_most_one("file", name)
        lengths = {name: len(value) for name, value in self if isinstance(value, list | np.ndarray)}
        if len(set(lengths.values()) - {1}) > 1:
            found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise InputError(f"The arrays of receivers differ in length: {found}. Give one value per receiver.")
        return self
