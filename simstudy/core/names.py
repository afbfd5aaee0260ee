"""Labels in places where not every character is harmless."""

import hashlib
import re


def file_name(label: str) -> str:
    """A name that is safe on every system and differs for different labels, even ignoring case."""
    safe = re.sub(r"[^a-z0-9_=,.-]+", "_", label.lower()).strip("._-=")[:80]
    if safe == label:
        return safe
    return f"{safe or 'x'}-{hashlib.sha256(label.encode()).hexdigest()[:6]}"
