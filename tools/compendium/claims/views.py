"""Verdicts as a reader sees them: by colour and word, in a line or in a table."""

from collections import Counter
from collections.abc import Sequence
from html import escape

import pandas as pd
from IPython.display import HTML, display

from compendium.claims.judgement import OUTCOMES, RESULT_COLUMNS, by_weight
from compendium.claims.tipping import told
from compendium.claims.verdicts import VERDICTS, Tested

_SHADES = ["#c9ebdc", "#d3e9f8", "#f9d9c0", "#e4e4e4"]
_SHADE = dict(zip(VERDICTS + OUTCOMES, _SHADES * 2, strict=True))
_GROUP = 3  # claims, from which on they share a line
_LEFT = 'style="text-align: left; vertical-align: top"'


def badge(word: str, more: str = "") -> str:
    style = f"background: {_SHADE[word]}; color: #111; padding: 0 0.45em; border-radius: 0.3em; white-space: nowrap"
    return f'<span style="{style}"><b>{word}</b>{escape(more and f", {more}")}</span>'


def show_html(markup: str) -> None:
    display(HTML(f'<div class="verdicts tex2jax_ignore mathjax_ignore">{markup}</div>'))


def _verdict(tested: Tested) -> str:
    if tested.void:
        return badge(tested.verdict, "but decides nothing")
    qualifiers = [tested.count if tested.shown.agrees or not tested.agreeing else ""]  # else the details say why not
    if tested.shown.agrees and not any(each.agrees for each in tested.strictly.values()):
        qualifiers.append("by the lenient bar")
    return badge(tested.verdict, "" if tested.verdict == "uncheckable" else " ".join(filter(None, qualifiers)))


def _reading(tested: Tested, name: str) -> str:
    comparison = tested.comparisons[name]
    mark = " ✓" if tested.strictly[name].agrees else " (✓ by the lenient bar)" if comparison.agrees else ""
    searched = "" if name in tested.unsearched else " (found by searching)"
    return f"<li>{escape(f'{name}{searched}: {comparison.recomputed}')}{mark}</li>"


def folded(summary: str, details: str, anchor: str = "") -> str:
    """A line that opens on a click. Both texts are markup."""
    place = f' id="{escape(anchor)}"' if anchor else ""
    line = f'<summary{place} style="display: list-item; cursor: pointer">{summary}</summary>'
    return f'<details style="margin: 0.3em 0">{line}<div style="margin-left: 1.5em">{details}</div></details>'


def _line(tested: Tested) -> str:
    claim = tested.claim
    whose = "hindsight" if claim.hindsight else "our check" if claim.weight == "ours" else claim.where
    line = f"{_verdict(tested)} <i>Claim:</i> {escape(claim.says)} ({escape(whose)}). {escape(tested.finding)}"
    line = f"{line} {escape(tested.condition)}".strip()
    remarks = [remark for remark in [*tested.remarks, tested.why] if remark and remark != tested.finding]
    details = "".join(f"<div>{escape(remark)}</div>" for remark in [*remarks, f"Its weight is “{claim.weight}”."])
    if tested.readings:
        items = "".join(_reading(tested, name) for name in tested.values)
        details += f"<div>The readings differ in {escape(tested.readings.choice)}.</div><ul>{items}</ul>"
    return folded(line, details, f"claim-{tested.id}")


def _group(members: Sequence[Tested]) -> str:
    """Several numbers from one place in the paper take one line, as do claims that lack the same thing, and details."""
    are_details = all(each.claim.weight == "detail" for each in members)
    if len(members) < _GROUP and not are_details:
        return "".join(map(_line, members))
    tally = Counter(each.verdict for each in members)
    counts = " ".join(badge(verdict, str(tally[verdict])) for verdict in VERDICTS if tally[verdict])
    first = members[0].claim
    said = first.missing or f"We checked {len(members)} numbers of {first.where}."
    if are_details:
        said = "Details of this section, which change no result."
    line = f"{counts} {escape(said)} Open this line to see each claim."
    return folded(line, "".join(map(_line, members)))


def show_verdicts(tested: Sequence[Tested], caveat: str) -> None:
    groups: dict[str, list[Tested]] = {}
    for each in tested:
        is_number = each.claim.printed != "true" and not each.claim.between
        shared = each.claim.missing or (each.claim.where if is_number else each.id)
        groups.setdefault("" if each.claim.weight == "detail" else shared, []).append(each)
    show_html((caveat and f"<div><i>{escape(caveat)}</i></div>") + "".join(map(_group, groups.values())))


def show_causes(tested: Sequence[Tested]) -> None:
    differing = [each for each in tested if each.verdict == "differs"]
    for explanation in dict.fromkeys(each.explanation for each in differing):
        group = [each for each in differing if each.explanation == explanation]
        ending = group[0].restored if len(group) == 1 else "they agree"
        if all(each.why for each in group):
            subject = f"“{escape(group[0].claim.says)}” differs" if len(group) == 1 else f"{len(group)} claims differ"
            show_html(f"<b>Why {subject}.</b> {escape(explanation)} When we allow for that, {escape(ending)}.")
        else:
            show_html("<b>Cause unknown.</b> At these values, the one that we suspect does not give the printed value.")


def html_table(rows: Sequence[dict[str, str]], caption: str) -> str:
    """The cells are markup already. Each names its column, for a narrow screen."""
    head = "".join(f"<th {_LEFT}>{name}</th>" for name in rows[0])
    cells = ("".join(f'<td data-label="{name}" {_LEFT}>{cell}</td>' for name, cell in row.items()) for row in rows)
    body = "\n".join(f"<tr>{row}</tr>" for row in cells)
    title = f'<caption style="caption-side: top; text-align: left; color: inherit">{caption}</caption>'
    return f'<table class="stacking">{title}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def results_table(results: pd.DataFrame, caption: str) -> str:
    """An earlier results.csv lacks some of the columns."""
    rows, results = [], results.reindex(columns=RESULT_COLUMNS).astype(object).fillna("")
    remarks = {"errata": "With the errata.", "remedy": "A remedy of our own.", "disputed": "Open to dispute."}
    for result in results.itertuples():
        row = {"main result": escape(result.result), "does it follow?": badge(result.outcome)}
        if results["with_errata"].any():
            row["and with the errata?"] = badge(result.with_errata)
        row["why"] = escape(result.reason)
        for column, opening in remarks.items():
            if remark := getattr(result, column):
                row["why"] += f"<br><i>{opening}</i> {escape(remark)}"
        if results["came_true"].any():
            row["did it come true?"] = result.came_true and f"<b>{result.came_true}.</b> {escape(result.hindsight)}"
        rows.append(row)
    return html_table(rows, caption)


def tipping_table(points: pd.DataFrame, results: pd.DataFrame) -> str:
    by_id, rows = results.set_index("id"), []
    names = {id: f"“{short}”" for id, short in by_id["short"].items()}
    for point in points.itertuples():
        says, outcome = by_id.loc[point.result, ["result", "outcome"]]
        rows.append({"main result": escape(says), "where it tips": escape(told(point, outcome, names))})
    return html_table(rows, "<b>Tipping points.</b> One parameter moves, and the others keep the paper's values.")


def claims_table(claims: pd.DataFrame, tested: dict[str, Tested]) -> str:
    rows = [
        {
            "weight": claim.weight,
            "claim": f"{escape(claim.claim)} <small>({escape(claim.where)}; <code>{escape(claim.id)}</code>)</small>",
            "printed": escape(claim.printed),
            "recomputed": escape(claim.recomputed),
            "verdict": _verdict(tested[claim.id]),
            "note": escape(claim.note),
        }
        for claim in by_weight(claims).itertuples()
    ]
    caption = "Those that matter most come first. Those weighted “ours” never count against the paper."
    return folded(f"<b>All {len(rows)} claims in one table</b>", html_table(rows, caption)) if rows else ""
