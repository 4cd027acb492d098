"""What the name of a SEVIRI, FCI, ABI or AHI file says. This needs no satpy."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import PurePath

from gridval.readers.level1.band import Role

HRIT, NATIVE, NETCDF = "seviri_l1b_hrit", "seviri_l1b_native", "seviri_l1b_nc"
FCI, ABI, AHI = "fci_l1c_nc", "abi_l1b", "ahi_hsd"
ARCHIVE = "zip"


@dataclass(frozen=True)
class Instrument:
    name: str
    solar: tuple[str, ...]
    visible: str
    near_infrared: str
    windows: tuple[str, ...]  # nearest to 10.8 µm first

    def roles(self, offered: set[str], channel: str | None) -> list[tuple[Role, str]]:
        """Which of the offered channels fill which variable."""
        asked = (channel or self.visible).lower()
        choices: dict[Role, list[str]] = {
            "reflectance": [name for name in self.solar if name.lower() == asked],
            "reflectance_nir": [self.near_infrared],
            "brightness_temperature": list(self.windows),
        }
        found = {role: [n for n in names if n in offered] for role, names in choices.items()}
        return [(role, names[0]) for role, names in found.items() if names]


_SEVIRI = Instrument(
    "SEVIRI", ("VIS006", "VIS008", "IR_016", "HRV"), "VIS006", "IR_016", ("IR_108",)
)
_FCI_SOLAR = ("vis_04", "vis_05", "vis_06", "vis_08", "vis_09", "nir_13", "nir_16", "nir_22")
INSTRUMENTS = {
    HRIT: _SEVIRI,
    NATIVE: _SEVIRI,
    NETCDF: _SEVIRI,
    FCI: Instrument("FCI", _FCI_SOLAR, "vis_06", "nir_16", ("ir_105",)),
    ABI: Instrument("ABI", tuple(f"C0{n}" for n in range(1, 7)), "C02", "C05", ("C14", "C13")),
    AHI: Instrument("AHI", tuple(f"B0{n}" for n in range(1, 7)), "B03", "B05", ("B13", "B14")),
}
_FCI_CHANNELS = {
    "FDHSI": dict.fromkeys(_FCI_SOLAR, 1000) | {"ir_105": 2000},
    "HRFI": {"vis_06": 500, "nir_22": 500, "ir_105": 1000},
}
_ABI_RESOLUTIONS = {"C01": 1000, "C02": 500, "C03": 1000, "C05": 1000}
_AHI_CADENCES = {"FL": 600, "JP": 150, "R3": 150, "R4": 30, "R5": 30}


@dataclass(frozen=True, slots=True)
class File:
    """A file and its place in a scene. SEVIRI's one-file formats tell theirs only when opened."""

    path: str
    reader: str  # satpy's name for the format
    platform: str = ""
    time: datetime = datetime.min  # the slot
    cadence: int = 0
    sector: str = ""
    channels: Mapping[str, int] = field(default_factory=dict)  # and their resolutions in metres
    segment: int = 1
    segments: int = 1
    kind: str = ""  # PRO or EPI for HRIT, FDHSI or HRFI for FCI
    scan: tuple[datetime, datetime] | None = None

    @property
    def scene(self) -> tuple[datetime, str, str, str]:
        return self.time, self.reader, self.platform, self.sector


def seviri_resolution(channel: str) -> int:
    return 1000 if channel == "HRV" else 3000


def abi_cadence(sector: str, mode: str) -> int:
    if sector == "F":
        return {"M3": 900, "M4": 300}.get(mode, 600)
    return 300 if sector == "C" else 60


def _time(digits: str) -> datetime:
    return datetime.fromisoformat(f"{digits[:8]}T{digits[8:]}")


def _hrit(path: str, number: str, service: str, channel: str, part: str, slot: str) -> File:
    service, channel, part = service.strip("_"), channel.strip("_"), part.strip("_")
    scene = f"Meteosat-{int(number) + 7}", _time(slot), 300 if service == "RSS" else 900, service
    if not channel:
        return File(path, HRIT, *scene, kind=part)
    channels = {channel: seviri_resolution(channel)}
    return File(path, HRIT, *scene, channels, int(part), 24 if channel == "HRV" else 8)


def _fci(
    path: str, number: str, kind: str, sector: str, part: str, start: str, cycle: str, chunk: str
) -> File:
    cadence = 150 if sector == "Q4" else 600
    slot = _time(start[:8] + "0000") + timedelta(seconds=(int(cycle) - 1) * cadence)
    if slot - _time(start) > timedelta(hours=12):  # the day's last cycle ran past midnight
        slot -= timedelta(days=1)
    platform = "Meteosat-12" if number == "1" else f"MTG-I{number}"
    channels = _FCI_CHANNELS[kind] if part == "BODY" else {}
    return File(path, FCI, platform, slot, cadence, sector, channels, int(chunk), 40, kind)


def _abi(path: str, sector: str, mode: str, channel: str, number: str, *times: str) -> File:
    start, end = (datetime.strptime(time, "%Y%j%H%M%S%f") for time in times)
    slot, cadence = start.replace(second=0, microsecond=0), abi_cadence(sector, mode)
    channels = {channel: _ABI_RESOLUTIONS.get(channel, 2000)}
    return File(path, ABI, f"GOES-{number}", slot, cadence, sector, channels, scan=(start, end))


def _ahi(
    path: str, number: str, day: str, time: str, channel: str, area: str, size: str, part: str
) -> File:
    cadence = _AHI_CADENCES[area[:2]]
    # A sector is scanned several times in the ten minutes that its name gives.
    repeat = 0 if area == "FLDK" else int(area[2:]) - 1
    slot = _time(day + time) + timedelta(seconds=repeat * cadence)
    scene = f"Himawari-{int(number)}", slot, cadence, area[:2]
    return File(path, AHI, *scene, {channel: int(size) * 100}, int(part[:2]), int(part[2:]))


_NATIVE = r"MSG\d-SEVI-MSG15-\w{4}-NA-\d{14}\.\d+Z"
_PATTERNS: dict[str, Callable[..., File]] = {
    r"H-000-MSG\d__-MSG(\d)_(\w{7})-(\w{9})-(\d{6}___|PRO_{6}|EPI_{6})-(\d{12})-[C_]_(?:\.bz2)?": (
        _hrit
    ),
    _NATIVE + r"(?:-.+\.nat)?": lambda path: File(path, NATIVE),
    r"W_XX-EUMETSAT-Darmstadt,VIS\+IR(?:\+HRV)?\+IMAGERY,MSG\d\+SEVIRI_C_EUMG_\d{14}\.nc": (
        lambda path: File(path, NETCDF)
    ),
    r"W_.+,MTI(\d)\+FCI-1C-RRAD-(FDHSI|HRFI)-(FD|Q4)-.*-(BODY|TRAIL)-.*"
    r"_(\d{14})_\d{14}_[^_]*_[^_]*_[^_]*_(\d{4})_(\d{4})\.nc": _fci,
    r"\w\w_ABI-L1b-Rad(F|C|M1|M2)-(M\d)(C\d\d)_G(\d\d)_s(\d{14})_e(\d{14})_c\d{14}.*\.nc4?": _abi,
    r"HS_H(\d\d)_(\d{8})_(\d{4})_(B\d\d)_(FLDK|JP\d\d|R[345]\d\d)_R(\d\d)_S(\d{4})"
    r"\.DAT(?:\.bz2)?": _ahi,
    rf"(?:{_NATIVE}|W_.+\+FCI-1C-RRAD-).*\.zip": lambda path: File(path, ARCHIVE),
}
_COMPILED = [(re.compile(pattern), build) for pattern, build in _PATTERNS.items()]


def identify(path: str) -> File | None:
    name = PurePath(path).name
    for pattern, build in _COMPILED:
        if match := pattern.fullmatch(name):
            try:
                return build(path, *match.groups())
            except ValueError:  # digits that are no date
                return None
    return None
