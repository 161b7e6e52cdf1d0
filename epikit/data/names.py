"""Place names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

# Other names in common use, by the name in the bundled table.
COUNTRY_ALIASES = {
    "US": ["USA", "United States", "United States of America", "Estados Unidos", "EUA"],
    "United Kingdom": ["UK", "Great Britain", "Britain", "Reino Unido"],
    "South Korea": ["Korea", "Korea, South", "Republic of Korea", "Coreia do Sul"],
    "Brazil": ["Brasil"],
    "Germany": ["Deutschland", "Alemanha", "Alemania", "Allemagne"],
    "Italy": ["Italia", "Italie"],
    "Spain": ["España", "Espanha", "Espagne"],
    "Switzerland": ["Schweiz", "Suisse", "Suíça", "Suiza"],
    "France": ["França", "Francia"],
    "Belgium": ["Belgique", "Bélgica", "België"],
    "Luxembourg": ["Luxemburgo", "Luxemburg"],
    "Austria": ["Österreich"],
    "Sweden": ["Sverige", "Suécia"],
    "Pakistan": ["Paquistão"],
    "Japan": ["Japão"],
    "Netherlands": ["Holland", "The Netherlands", "Nederland", "Holanda"],
    "Czechia": ["Czech Republic"],
    "Russia": ["Russian Federation"],
    "Turkey": ["Türkiye"],
    "Burma": ["Myanmar"],
    "Cote d'Ivoire": ["Ivory Coast"],
    "Cabo Verde": ["Cape Verde"],
    "Eswatini": ["Swaziland"],
    "Holy See": ["Vatican", "Vatican City"],
    "Timor-Leste": ["East Timor"],
    "North Macedonia": ["Macedonia"],
    "United Arab Emirates": ["UAE"],
    "Congo (Kinshasa)": ["DRC", "DR Congo", "Democratic Republic of the Congo"],
    "Congo (Brazzaville)": ["Republic of the Congo"],
    "West Bank and Gaza": ["Palestine", "State of Palestine"],
}


@lru_cache(maxsize=2**15)
def fold(text: str) -> str:
    """Return `text` without case, accents, spaces and punctuation, for comparing names."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


def closest(name: str, spellings: Mapping[str, str], most: int = 3) -> list[str]:
    """Return the names nearest to `name`. `spellings` maps each folded spelling to its name."""
    key = fold(name)
    near = difflib.get_close_matches(key, spellings, n=most, cutoff=0.6)
    containing = [spelling for spelling in spellings if len(key) > 3 and key in spelling]
    return list(dict.fromkeys(spellings[spelling] for spelling in containing + near))[:most]
