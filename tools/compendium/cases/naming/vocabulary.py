"""What column names mean, in WHO, ECDC, Our World in Data, Johns Hopkins and Arabic tables."""

import re

from compendium.cases.spelling import name_key, name_keys

MEASURES = ("cases", "recovered", "deaths")

# "Confirmed deaths" and "recovered cases" are not cases, so cases come last.
_MEASURE_WORDS = {
    "deaths": "deaths death dead died deceased fatalities وفيات وفاة",
    "recovered": "recovered recoveries recovery cured شفاء متعافين متعافون تعافي",
    "cases": "cases case confirmed infected infections infection positives positive incidence "
    "إصابات إصابة حالات مصابين مؤكدة",
}
_OTHER_MEASURE_WORDS = "tests tested hospital hospitalised hospitalized icu active vaccinated doses"
_DAILY_WORDS = "new daily today perday weekly جديدة يومية يومي"
_CUMULATIVE_WORDS = "cumulative cumul cum accumulated totals total todate تراكمية تراكمي كلية كلي مجموع إجمالي"
_FILLER_WORDS = "number num no n of counts count reported covid19 covid people persons عدد ال"

# In each tuple the earlier group is the surer sign, or the larger kind of place.
_DATE_NAMES = (
    name_keys("date dates date_reported dateRep report_date reporting_date ObservationDate التاريخ تاريخ"),
    name_keys("day time datetime timestamp week_ending week_ended week_end اليوم"),
)
_WEEK = re.compile(
    r"(iso|epi|mmwr|calendar|report(ing)?)?(year)?(week|wk)(n(o|r|um|umber)?|year|of(the)?year)?|الاسبوع"
    r"|settimana|semana|semaine|woche"
)
_START = re.compile(r"start|begin|commenc|from$|^weekof$|بدايه")
_MONTH_NAMES = name_keys("month mon mm الشهر")
_YEAR = re.compile(r"(iso|epi|mmwr|calendar|report(ing)?)?(year|yr)|السنه")
_PLACE_NAMES = (
    name_keys(
        "CountryName Country/Region countriesAndTerritories country location entity الدولة البلد "
        "country_code iso_code iso2 iso3 geoId countryterritoryCode"
    ),
    name_keys("Province/State province state governorate region area place المحافظة المنطقة الإقليم"),
    name_keys("Admin2 county district city القضاء المدينة"),
)
_TOTAL_NAMES = frozenset(
    name_keys("total totals grand_total sum all all_ages both both_sexes world المجموع مجموع الإجمالي الكلي")
)
UNNAMED_COUNTS = frozenset(name_keys("value count total العدد"))
MEASURE_COLUMNS = frozenset(name_keys("indicator measure metric variable case_type"))
PATIENT_IDS = frozenset(name_keys("id case_id patient patient_id case_number case_no"))
OF_A_PATIENT = frozenset(name_keys("age sex gender onset date_onset onset_date outcome")) | PATIENT_IDS
STATUSES = frozenset(name_keys("status case_status current_status classification case_classification result التصنيف"))
RULED_OUT = frozenset(name_keys("discarded excluded negative not_a_case non_case ruled_out suspect suspected مستبعد"))


def _any_of(*word_lists: str) -> str:
    return "|".join(sorted(name_keys(" ".join(word_lists)), key=len, reverse=True))


_MEASURE = {measure: re.compile(_any_of(words)) for measure, words in _MEASURE_WORDS.items()}
_DAILY = re.compile(_any_of(_DAILY_WORDS))
_CUMULATIVE = re.compile(_any_of(_CUMULATIVE_WORDS))
_ONLY_KNOWN_WORDS = re.compile(
    f"(?:{_any_of(*_MEASURE_WORDS.values(), _DAILY_WORDS, _CUMULATIVE_WORDS, _FILLER_WORDS)})+"
)


_COUNT = re.compile(f"(?:{_any_of(_MEASURE_WORDS['cases'], _DAILY_WORDS, _CUMULATIVE_WORDS, _FILLER_WORDS, 'value')})+")


def measures_mentioned(text: str) -> list[str]:
    key = name_key(text)
    return [measure for measure, words in _MEASURE.items() if words.search(key)]


def measure_words(text: str) -> frozenset[str]:
    """The whole words of `text` that name something counted, whether we read it or not."""
    known = name_keys(" ".join([*_MEASURE_WORDS.values(), _OTHER_MEASURE_WORDS]))
    return frozenset(name_keys(re.sub(r"[\W_]", " ", text))).intersection(known)


def measure_of(header: str) -> str | None:
    """Every word must be known, which keeps out `new_cases_smoothed` and `active cases`."""
    if len(header) > 80 or not _ONLY_KNOWN_WORDS.fullmatch(name_key(header)):
        return None
    return next(iter(measures_mentioned(header)), None)


def says_cumulative(header: str) -> bool | None:
    """True for `total_cases`, False for `new_cases`, None for `cases` or any header with unknown words."""
    if not measure_of(header):
        return None
    key = name_key(header)
    if _DAILY.search(key):
        return False
    return True if _CUMULATIVE.search(key) else None


def kind_in(words: str) -> bool | None:
    """As `says_cumulative`, from whole words, where the user has already said what is counted."""
    keys = name_keys(re.sub(r"[\W_]", " ", words))
    return False if any(map(_DAILY.fullmatch, keys)) else any(map(_CUMULATIVE.fullmatch, keys)) or None


def is_count(header: str) -> bool:
    return len(header) <= 80 and bool(_COUNT.fullmatch(name_key(header)))


def measure_and_place(header: str) -> tuple[str, str]:
    """`new_cases_New_York` and `New York new cases` are ("new cases", "New York"); `Basra` is ("", "Basra")."""
    words = re.sub(r"[_:()]", " ", header).split()[:12]
    if measure_of(header):
        return header, ""
    for cut in range(1, len(words)):
        head, tail = " ".join(words[:cut]), " ".join(words[cut:])
        if measure_of(head) or measure_of(tail):
            return (head, tail) if measure_of(head) else (tail, head)
    return "", header


def is_week(header: str) -> bool:
    return bool(_WEEK.fullmatch(name_key(header)))


def is_start(header: str) -> bool:
    return bool(_START.search(name_key(header)))


def is_month(header: str) -> bool:
    return name_key(header) in _MONTH_NAMES


def is_year(header: str) -> bool:
    return bool(_YEAR.fullmatch(name_key(header)))


def date_rank(header: str) -> int | None:
    """0 for a sure name of the date column; higher is less sure."""
    key = name_key(header)
    if key in _DATE_NAMES[0]:
        return 0
    if re.search(r"(?<![a-z])date(?![a-z])", header.lower()) and not measure_of(header):
        return 1
    return 2 if key in _DATE_NAMES[1] else 3 if is_week(header) or (is_start(header) and "week" in key) else None


def place_rank(header: str) -> tuple[int, int] | None:
    """The level (0 country, 1 province, 2 district), then an order that puts names before codes."""
    key = name_key(header)
    for level, names in enumerate(_PLACE_NAMES):
        if key in names:
            return level, names.index(key)
    return None


def is_total(label: str) -> bool:
    return name_key(label) in _TOTAL_NAMES
