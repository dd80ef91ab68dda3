"""Fractions as people write them: 0.03, 0,03 or 3%."""


def parse_fraction(text: str) -> float:
    """Raises ValueError. The range is the caller's to check."""
    text = text.strip()
    number = text.removesuffix("%").strip().replace(",", ".")
    digits, _, exponent = number.lower().partition("e")
    if not text.endswith("%"):
        return float(number)
    # Shifting the exponent keeps 7% equal to 0.07, which dividing by 100 does not.
    return float(f"{digits}e{int(exponent or 0) - 2}")
