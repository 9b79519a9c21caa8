"""What headings and cells are called in laboratories' tables."""

import re
from collections.abc import Sequence

_SUFFIX = r"(?: ?(?:id|no|nr|num|number|nummer|code|name|#))?"
_ROLES = {
    "specimen": r"(?:lab )?(?:sample|specimen|tube|accession|barcode|sid|proben?|[ée]chantillon"
    r"|muestra|campione|amostra|monster)|lab(?= ?(?:id|no|nr|number))",
    "patient": r"(?:patient|pat|subject|subj|participant|person|donor|animal|case|item|mrn|pid|id"
    r"|paciente|paziente)",
    "analyte": r"(?:lab )?(?:anal[yi]t[eo]?s?|tests?|assays?|param(?:eter|[èe]tre|etro)?s?"
    r"|measurand|component|compound|(?:bio)?marker|loinc|analys[ie]s?|untersuchung|prueba|examen)"
    r"(?: description| type)?",
    "unit": r"(?:\w+ )?(?:units?|uom|einheit(?:en)?|unit[ée]s?|unidad(?:es)?|unità|eenheid)"
    r"(?: of measure(?:ment)?| \w+)?",
    "instrument": r"(?:instrument|instr?|analy[sz](?:er|eur|ator)|meth(?:ode?)?|m[ée]t[h]?od[eo]"
    r"|device|platform|system|machine|module|meter|ger[äa]t|automate|equipo|site|lab(?:oratory)?)",
    "harmless": r".*\b(?:operator|analyst|tech\w*|user|initials|by|comments?|notes?|remarks?|flags?"
    r"|date|datum|time|day|run|batch|lot|rep|repl|replicate|repeat|dilution)\b.*",
    # These may follow the results' level, and may also hold analytes.
    "kind": r".*\b(?:level|pool|qc|control|material|range|group|category|class|diagnosis|status"
    r"|sex|gender|ward|type|matrix)\b.*",
}
_PATTERNS = {role: re.compile(rf"(?:{words}){_SUFFIX}") for role, words in _ROLES.items()}
_HEADS_CODES = re.compile("code|loinc|anal[yi]t|param")
_LEVEL = re.compile(r".*\b(?:low|lo|mid|medium|normal|high|hi|level|qc|control|pool).*|[lmnh]\d?")
# A bare "control" is none of these, since it may be a healthy person.
_CONTROL = re.compile(r"(?:i?qc|eqa|quality control|calibrator|kontrolle)(?![a-z]).*")
_ESTABLISHED = re.compile("old|ref|comp|curr", re.IGNORECASE)
_ANALYTE = re.compile(
    r"(?:[spbu]-|total |serum |plasma )?(?:na|k|cl|ca|mg|fe|(?:sod|potass|calc|magnes|natr|kal)ium"
    r"|chloride?|phos\w*|glu[ck]?(?:ose)?|urea|bun|harnstoff|[ck]rea\w*|alb(?:umin)?|protein|tp"
    r"|t?bili\w*|alt|ast|alp|ggt|ldh?|ck|amylase|lipase|chol\w*|[hl]dl|trig\w*|tg|crp|ferritin|iron"
    r"|urate|uric acid|lactate|tsh|f?t[34]|psa|hba1c|troponin.*|hb|hgb|ha?emoglobin|hct|wbc|rbc|plt"
    r"|platelets|mcv|inr|aptt|ph|pc?o2|hco3|bicarbonate)"
)


_SYMBOLS = {
    "na": "sodium",
    "k": "potassium",
    "cl": "chloride",
    "mg": "magnesium",
    "fe": "iron",
    "zn": "zinc",
    "cu": "copper",
    "pb": "lead",
    "hb": "haemoglobin",
    "hgb": "haemoglobin",
    "hemoglobin": "haemoglobin",
    "tp": "protein",
    "bun": "urea",
    "plt": "platelets",
}


def stem_of(key: str) -> str:
    """The first word of an analyte's name, with a symbol spelt out: "na2" gives "sodium"."""
    word = re.search(r"[^\W\d_]+", re.sub(r"^(?:[spbu]-|total |serum |plasma )", "", key))
    if word is None:
        return key
    return _SYMBOLS.get(word[0], word[0])


def role_of(heading: str) -> str | None:
    """What a column holds, going by the key of its heading."""
    words = " ".join(re.split(r"[ _.:-]+", heading)).strip()
    for role, pattern in _PATTERNS.items():
        if pattern.fullmatch(words):
            return role
    return None


def likely_reference(instruments: Sequence[str]) -> str:
    """The instrument to suggest as the comparison method: by its name, or else the first."""
    established = [name for name in instruments if _ESTABLISHED.match(name)]
    return [*established, *instruments, "NAME"][0]


def is_analyte(key: str) -> bool:
    """Whether a cell's key is the name of a common analyte."""
    return bool(_ANALYTE.fullmatch(key))


def says_analytes(heading: str, keys: Sequence[str], has_words: bool) -> bool:
    """Whether the key of a column's heading, or those of its cells, say that it holds analytes."""
    if role_of(heading) != "analyte":
        return sum(map(is_analyte, keys)) >= max(2, len(keys) / 2)
    # "Test" may also head results or count the replicates, so numbers need a plainer heading.
    return has_words or bool(_HEADS_CODES.search(heading))


def could_be_analytes(heading: str, keys: Sequence[str]) -> bool:
    """Whether an unfamiliar column holds words, other than the names of control levels."""
    if role_of(heading):
        return False
    return all(has_letter(key) and not _LEVEL.fullmatch(key) for key in keys)


def is_control(key: str) -> bool:
    """Whether a cell's key names control material."""
    return bool(_CONTROL.fullmatch(key)) and not re.search("pass|fail|ok|flag|warn", key)


def has_letter(text: str) -> bool:
    """Whether a text is more than a number or a sign."""
    return bool(re.search(r"[^\W\d]", text))
