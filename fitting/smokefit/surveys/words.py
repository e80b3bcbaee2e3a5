"""What the words in headers and labels mean."""

import re
import unicodedata


def fold(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))
