"""Labels in places where not every character is harmless."""

import hashlib
import re
from collections.abc import Collection


def file_name(label: str, others: Collection[str] = ()) -> str:
    """A name that is safe on every system, and differs from those of `others` even where case is ignored."""
    safe = re.sub(r"[^A-Za-z0-9_=,.-]+", "_", label).strip("._-=")[:80]
    if safe == label and not any(other != label and other.lower() == label.lower() for other in others):
        return safe
    return f"{safe or 'x'}-{hashlib.sha256(label.encode()).hexdigest()[:6]}"
