"""Words and units for a config key or a metric, from its name."""

# By the end of a name, longest first.
_UNITS = {
    "m_per_s": "m/s",
    "mb_per_s": "MB/s",
    "per_s": "per second",
    "mbit": "Mbit",
    "mbps": "Mbit/s",
    "gbps": "Gbit/s",
    "ghz": "GHz",
    "mhz": "MHz",
    "hz": "Hz",
    "mb": "MB",
    "ms": "ms",
    "s": "s",
    "j": "J",
    "w": "W",
    "m": "m",
    "slots": "slots",
    "dbm": "dBm",
}
_WORDS = {"n": "number of", "aps": "access points", "p95": "95th percentile of"}
_WHOLE_NAMES = {"gap": "gap to the bound (%)", "seconds": "deciding time (s)"}
_WHOLE_NAMES["served_share"] = "share of tasks served"


def axis_label(name: str) -> str:
    """`mean_delay_s` as "mean delay (s)". A name with a space is the user's own wording."""
    if name in _WHOLE_NAMES or " " in name:
        return _WHOLE_NAMES.get(name, name)
    ending = next((end for end in _UNITS if name.endswith(f"_{end}") and name != f"n_{end}"), None)
    words = name.removesuffix(f"_{ending}").replace(".", " ").split("_")
    return " ".join(_WORDS.get(word, word) for word in words) + (
        f" ({_UNITS[ending]})" if ending else ""
    )
